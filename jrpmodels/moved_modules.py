"""Keeps old pickles opening, since a pickle names the module in which its class once stood."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_NEW_NAMES = {
    "jrpmodels.control": "jrpmodels.run",
    "jrpmodels.dynamic.allocation": "jrpmodels.dynamic.bounds.certificate",
    "jrpmodels.dynamic.limits.certificate": "jrpmodels.dynamic.bounds.certificate",
    "jrpmodels.dynamic.cost_covering": "jrpmodels.dynamic.heuristics.cost_covering",
    "jrpmodels.mip.formulations": "jrpmodels.mip.models.formulations",
    "jrpmodels.mip.user_models": "jrpmodels.mip.user.user_models",
}


class _MovedModules(MetaPathFinder, Loader):
    """Answers an import of an old name with the module under its new name."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in _NEW_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_NEW_NAMES[module.__name__])


def keep_old_names_working() -> None:
    """Let the old names be imported. Nothing is loaded until one is."""
    sys.meta_path.append(_MovedModules())
