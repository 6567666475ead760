"""A short name for a function and all of our code that it reaches.

It comes from the code that is loaded, and not from the files, which an upgrade may have replaced
since. Old code would otherwise be cached under the name of the new.
"""

import hashlib
import inspect
import typing
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

_PACKAGE = "jrpmodels"


def digest_of(value: object) -> str:
    """Return twelve hexadecimal digits that change whenever the value's code or constants do."""
    return hashlib.sha256("\n".join(_facts(value, set())).encode()).hexdigest()[:12]


def _facts(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, int | float | str | bytes | None):
        yield repr(value)
    elif isinstance(value, tuple | list | dict):
        for entry in value.items() if isinstance(value, dict) else value:
            yield from _facts(entry, seen)
    elif isinstance(value, slice | frozenset):  # Python folds these into constants too
        yield repr(value) if isinstance(value, slice) else repr(sorted(map(repr, value)))
    elif isinstance(value, CodeType):
        yield from _facts((value.co_code, value.co_names, value.co_consts), seen)
    elif _is_ours(value) and id(value) not in seen:
        seen.add(id(value))
        yield from _facts(_contents(value), seen)


def _is_ours(value: object) -> bool:
    if isinstance(value, ModuleType):
        return value.__name__.startswith(_PACKAGE)
    return isinstance(value, FunctionType | type) and value.__module__.startswith(_PACKAGE)


def _contents(value: Any) -> object:
    """Return what a module, a class or a function is made from."""
    if isinstance(value, ModuleType):
        return {name: entry for name, entry in vars(value).items() if not name.startswith("__")}
    if isinstance(value, type):
        return value.__module__, repr(typing.get_type_hints(value, include_extras=True))
    function = inspect.unwrap(value)
    used = [function.__globals__.get(name) for name in _names_in(function.__code__)]
    hints = typing.get_type_hints(function).values()
    return function.__code__, function.__defaults__, used, list(hints)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
