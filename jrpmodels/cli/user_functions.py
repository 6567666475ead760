"""`--method my_file.py:function`, and `--constraints` likewise."""

import functools
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.run import limit_set_by_user
from jrpmodels.solving import Heuristic, name_of
from jrpmodels.validation.attempts import Methods
from jrpmodels.validation.isolation import Isolated
from jrpmodels.validation.own_constraints import Constraints
from jrpmodels.validation.tracebacks import error_in_words

METHODS_HELP = "A built-in name or file.py:function; repeatable. NAME=METHOD names its row."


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


def resolve_all(methods: list[str] | None, time_limit: float | None) -> Methods | None:
    """Resolve a repeated flag, which is None if it was not given. NAME=METHOD names a row."""
    if not methods:
        return None
    parts = [split_name(text) for text in methods]
    resolved = [resolve(method, time_limit) for _, method in parts]
    if not any(name for name, _ in parts):
        return resolved
    named: dict[str, str | Heuristic] = {}
    for (given, _), method in zip(parts, resolved, strict=True):
        name = given or name_of(method)
        if name in named:
            raise InputError(f'two methods are named "{name}"; write --method NAME=METHOD for one')
        named[name] = method
    return named


def split_name(text: str, folder: Path = Path()) -> tuple[str, str]:
    """Split NAME=METHOD. Without a name, or if the "=" is part of a file's path, the name is ""."""
    name, equals, method = text.partition("=")
    is_path = (folder / text.rpartition(":")[0]).is_file()
    return (name, method) if equals and not is_path else ("", text)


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
        raise InputError(f"{path.name}: cannot be loaded ({error_in_words(error)})") from None
    cloudpickle.register_pickle_by_value(module)  # workers may not have the file
    return module
