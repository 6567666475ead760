"""One problem of a study, with its name, its factors and what is already known of its optimum."""

import hashlib
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS
from jrpmodels.files.json_format import limit_record
from jrpmodels.solving import Problem, kind_of
from jrpmodels.table import printable


@dataclass(frozen=True)
class StoredValues:
    """What a benchmark set records of the problem that has this `digest`."""

    digest: str
    best_cost: float
    lower_bound: float
    confirmed_by_highs: bool


@dataclass(frozen=True)
class Case:
    """One problem of a study.

    Args:
        name: Its name in the study's rows.
        problem: A problem of either kind.
        factors: A dict of its labels, by which a study's summary can be grouped.
        stored: Only `benchmark` sets this. A copy of a case with another problem loses it.

    Attributes:
        best_cost, lower_bound: The stored values of a case from `benchmark`, and otherwise None.
        optimum: The same number if they meet, and otherwise None.
        confirmed_by_highs: Whether HiGHS has proved that optimum too.

    >>> import jrpmodels as jrp
    >>> from jrpmodels.validation import generators
    >>> case = generators.Case("ours", jrp.example("workshop"), {"site": "north"})
    >>> jrp.study([case], ["kao"]).factors
    ('site',)
    """

    name: str
    problem: Problem
    factors: Mapping[str, Any] = field(default_factory=dict)
    stored: StoredValues | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(
                'a case\'s name must be text, as in Case("north", problem); '
                f"got {reprlib.repr(self.name)}"
            )
        place = f'case "{printable(self.name)}"'
        try:
            kind_of(self.problem)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if not isinstance(self.factors, Mapping):
            raise InputError(
                f'{place}: factors must be a dict, such as {{"site": "north"}}; '
                f"got {reprlib.repr(self.factors)}"
            )
        if not isinstance(self.stored, StoredValues | None):
            raise InputError(
                f"{place}: only generators.benchmark sets stored, got {reprlib.repr(self.stored)}; "
                "leave it out, and the study finds the optimum itself"
            )
        if self.stored is not None and self.stored.digest != digest_of(self.problem):
            object.__setattr__(self, "stored", None)  # they are another problem's values

    @property
    def best_cost(self) -> float | None:
        return None if self.stored is None else self.stored.best_cost

    @property
    def lower_bound(self) -> float | None:
        return None if self.stored is None else self.stored.lower_bound

    @property
    def optimum(self) -> float | None:
        return self.best_cost if self.best_cost == self.lower_bound else None

    @property
    def confirmed_by_highs(self) -> bool:
        """Whether HiGHS has proved the same optimum."""
        return self.stored is not None and self.stored.confirmed_by_highs


def digest_of(problem: Problem) -> str:
    """Return a short name for all of a problem's fields."""
    return hashlib.sha256(b"".join(fields_as_bytes(problem))).hexdigest()[:12]


def fields_as_bytes(problem: Problem) -> Iterator[bytes]:
    """Yield the fields that are not at their default, so that a new field changes no digest."""
    for name, row in FIELDS.items():
        if not row.is_used(problem):
            continue
        value = getattr(problem, name)
        if name == "limits":
            yield repr(list(map(limit_record, value))).encode()
        elif isinstance(value, tuple | str):
            yield (value if isinstance(value, str) else repr(value)).encode()
        else:
            yield name.encode() + np.asarray(value, dtype="<f8").tobytes()
