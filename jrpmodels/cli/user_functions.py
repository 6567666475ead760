"""`--method my_file.py:function`, and `--constraints` likewise."""

import functools
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from jrpmodels import checks
from jrpmodels.control import limit_set_by_user
from jrpmodels.errors import InputError
from jrpmodels.solving import Heuristic
from jrpmodels.validation.isolation import Isolated
from jrpmodels.validation.own_constraints import Constraints


def resolve(method: str, time_limit: float | None) -> str | Isolated:
    """Return a method's name as it is, or the function that it points to.

    The function will run in a process of its own, so that it cannot end or hang the command.
    """
    if ":" not in method:
        if method.endswith(".py"):
            raise InputError(f"name the function too, as in --method {method}:my_heuristic")
        return method
    load = _loader(method)
    return Isolated(load(), limit_set_by_user(time_limit), load)


def resolve_constraints(function: str | None) -> Constraints | None:
    """Return the function that `--constraints` points to. It runs in the command's own process."""
    if function is None:
        return None
    if ":" not in function:
        raise InputError(f"--constraints must look like rules.py:add_shelf, got {function!r}")
    return _loader(function)()


def _loader(function: str) -> Callable[[], Heuristic]:
    file, _, name = function.rpartition(":")
    path = Path(file).resolve()
    if not path.is_file():
        raise InputError(f"{file}: no such file")
    modified = path.stat().st_mtime_ns
    functions = [key for key, value in vars(_loaded(path, modified)).items() if callable(value)]
    checks.one_of(f"the function in {file}", name, functions)
    return functools.partial(_function_in, path, modified, name)


def resolve_all(methods: list[str] | None, time_limit: float | None) -> list[str | Isolated] | None:
    """Resolve a repeated flag, which is None if it was not given."""
    return [resolve(method, time_limit) for method in methods] if methods else None


def _function_in(path: Path, modified: int, name: str) -> Heuristic:
    function: Heuristic = getattr(_loaded(path, modified), name)
    return function


@functools.cache
def _loaded(path: Path, _modified: int) -> ModuleType:
    import cloudpickle

    spec = importlib.util.spec_from_file_location(f"_user_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path.name}: must be a Python file, ending in .py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))  # for the modules beside it
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path.name}: cannot be loaded ({type(error).__name__}: {error})"
        ) from None
    cloudpickle.register_pickle_by_value(module)  # workers may not have the file
    return module
