"""Digests that say whether a row in a study's file is one that this study would have made.

A row's `study` cell is "v3:problems:settings:method". In format versions 1 and 2 it is
"v1:problems:methods", with one digest for the settings and all methods together.
"""

import hashlib
import warnings
from collections.abc import Mapping, Sequence

from jrpmodels.errors import JRPWarning
from jrpmodels.solving import Heuristic
from jrpmodels.validation.case import Case, fields_as_bytes
from jrpmodels.validation.own_constraints import Constraints, UnderConstraints
from jrpmodels.validation.studies.identities import identity, identity_in_version_1

VERSION = "v3"
PARTS_BY_VERSION = {"v1": 3, "v2": 3, VERSION: 4}
DIGITS = 12


class StudyKey:
    """What must be equal for two runs to be one study."""

    def __init__(
        self,
        cases: Sequence[Case],
        methods: Mapping[str, str | Heuristic],
        settings: str,
        constraints: Constraints | None,
    ) -> None:
        problems = hashlib.sha256()
        for case in cases:
            labels = case.name, [f"{k}={v}" for k, v in case.factors.items()]
            problems.update(repr(labels).encode() + b"".join(fields_as_bytes(case.problem)))
        if constraints is not None:
            added = UnderConstraints(cases[0].problem, constraints, None).fingerprint()
            settings = repr([settings, identity_in_version_1(constraints), added])
        self._problems, self._settings = problems.hexdigest()[:DIGITS], settings
        self._methods = methods
        self._digests = {name: _digest_of_method(method) for name, method in methods.items()}

    def cell_for(self, method: str) -> str:
        """Return the `study` cell of a method's rows."""
        digests = self._problems, _digest(self._settings), self._digests[method]
        return ":".join([VERSION, *digests])

    def difference(self, cell: str, methods: Sequence[str]) -> str | None:
        """Say how the study differs that wrote this cell, in rows of these methods."""
        version, problems, *rest = cell.split(":")
        if problems != self._problems:
            return "other problems"
        if version != VERSION:
            return self._difference_from_version_1(rest[0], methods)
        if rest[0] != _digest(self._settings):
            return "other methods or settings (see against, time_limit, constraints and solver)"
        for name in methods:
            if name not in self._methods or cell == self.cell_for(name):
                continue
            as_released = _digest(identity(self._methods[name], later=()))
            if rest[1] != as_released:
                return f'other methods: its "{name}" differs from the method that now has this name'
            if as_released == _digest(identity(self._methods[name])):
                continue
            message = (
                f'the stored rows of "{name}" are kept, but release 0.2.0 did not record the '
                "slices, bytes, fractions or enum members that it uses; if you have changed one "
                "since, give the method a new name"
            )
            warnings.warn(message, JRPWarning, stacklevel=2)
        return None

    def _difference_from_version_1(self, digest: str, methods: Sequence[str]) -> str | None:
        # A kill may have left fewer methods in the file than its study had: our first ones, say.
        own = list(self._methods)
        for names in (methods, *(own[:count] for count in range(1, len(own) + 1))):
            identities = [(name, identity_in_version_1(self._methods.get(name))) for name in names]
            if _digest([self._settings, *identities]) == digest:
                return None
        return f"other methods or settings (to add a method, also list {', '.join(methods)})"


def _digest_of_method(method: str | Heuristic) -> str:
    """The list tells a function's digest from one of release 0.2.0, which covers less."""
    return _digest([identity(method)] if callable(method) else method)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:DIGITS]
