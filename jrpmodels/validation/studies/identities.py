"""Describes a method as plain data, so that a study's file notices when it has been edited."""

import dis
import functools
import inspect
import marshal
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from numbers import Number
from types import CodeType, EllipsisType, FunctionType, MethodType
from typing import Any

import numpy as np

from jrpmodels.solving import name_of
from jrpmodels.validation.isolation import Isolated
from jrpmodels.validation.rolling_horizon import Rolling

_FIRST_CONSTANTS = (str, int, float, tuple, frozenset, range, np.generic, np.ndarray)
# From Python 3.14 on, a slice such as [::2] is one of a function's constants.
_LATER_CONSTANTS = (slice, bytes, EllipsisType, Number, Enum)


def identity(value: object, later: tuple[type, ...] = _LATER_CONSTANTS) -> object:
    """Describe a function by its text and its parameters, and a parameter by its value.

    Release 0.2.0 did not know the `later` kinds of value, so `later=()` gives its description.
    """
    inner = functools.partial(identity, later=later)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, later):
        return [type(value).__name__, value.name if isinstance(value, Enum) else repr(value)]
    if isinstance(value, Mapping):
        return sorted(([repr(key), inner(entry)] for key, entry in value.items()), key=repr)
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=repr)
    if isinstance(value, tuple | list | range):
        return list(map(inner, value))
    if isinstance(value, Isolated):
        return inner(value.function)
    if isinstance(value, Rolling):
        return inner(vars(value))
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, FunctionType):
        defaults = inner([value.__defaults__, value.__kwdefaults__])
        return [_text_of(value, later), defaults, _constants(_outer_variables(value), later)]
    owner = getattr(value, "__self__", value)
    described = [name_of(value), _constants(getattr(owner, "__dict__", {}), later)]
    called = value.__func__ if isinstance(value, MethodType) else type(value).__call__
    return [*described, inner(called)] if isinstance(called, FunctionType) else described


def _text_of(function: FunctionType, later: tuple[type, ...]) -> object:
    """A lambda's source would be its whole line, with whatever else stands there."""
    if function.__name__ != "<lambda>":
        try:
            return inspect.getsource(function).strip()
        except OSError:
            pass  # it was typed at a prompt
    return [
        (code.co_code, code.co_names, _constants(dict(enumerate(code.co_consts)), later))
        for code in _codes_in(function.__code__)
    ]


def _outer_variables(function: FunctionType) -> dict[str, object]:
    """Return the enclosed and global variables that a function reads, and does not assign."""
    steps = [step for code in _codes_in(function.__code__) for step in dis.get_instructions(code)]
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    variables = {name: function.__globals__.get(name) for name in read}
    variables |= inspect.getclosurevars(function).nonlocals
    return {name: value for name, value in variables.items() if name not in assigned}


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _constants(variables: Mapping[Any, object], later: tuple[type, ...]) -> object:
    """Lists and dicts are left out, as a function may fill them with a log or a cache."""
    kinds = _FIRST_CONSTANTS + later
    constants = {name: value for name, value in variables.items() if isinstance(value, kinds)}
    return identity(constants, later)


def identity_in_version_1(method: object) -> object:
    """Describe a function as the digests in files of versions 1 and 2 do. Never change this."""
    if isinstance(method, str | int | float | None):
        return method
    if isinstance(method, Isolated):
        return identity_in_version_1(method.function)
    if isinstance(method, functools.partial):
        bound = [*method.args, *sorted(method.keywords.items())]
        return [identity_in_version_1(method.func), *map(identity_in_version_1, bound)]
    if isinstance(method, tuple):
        return list(map(identity_in_version_1, method))
    if not inspect.isfunction(method):
        owner = getattr(method, "__self__", method)
        return [name_of(method), _simple(getattr(owner, "__dict__", {}).values())]
    try:
        text: str | bytes = inspect.getsource(method).strip()
    except OSError:
        code = method.__code__
        text = marshal.dumps((code.co_code, code.co_names, _simple(code.co_consts)), 2)
    enclosed = inspect.getclosurevars(method).nonlocals.values()
    return [text, _simple([*(method.__defaults__ or ()), *enclosed])]


def _simple(values: Iterable[object]) -> list[object]:
    return [value for value in values if isinstance(value, str | int | float)]
