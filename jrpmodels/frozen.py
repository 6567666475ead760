"""Array types, and what keeps problems and results read-only, also after pickling."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])
_Owner = TypeVar("_Owner", bound="Frozen")
_Value = TypeVar("_Value")


def read_only(array: _Array) -> _Array:
    """Lock an array that nobody else holds, and return it."""
    array.flags.writeable = False
    return array


class Frozen:
    """Base of immutable classes that hold arrays and compare by value."""

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            self.__dict__[name] = read_only(value) if isinstance(value, np.ndarray) else value

    def __getstate__(self) -> dict[str, Any]:
        """Leave out cached values, and keep broadcast arrays as they are.

        Written out in full they would be summed in another order, and a worker's costs would
        differ from ours in the last digit.
        """
        names = getattr(self, "__dataclass_fields__", self.__dict__)
        return {name: _packed(self.__dict__[name]) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickle hands arrays back writable, so they are locked again.
        self._set(**{k: v.unpacked() if isinstance(v, _Broadcast) else v for k, v in state.items()})

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = getattr(self, "__dataclass_fields__", ())
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    def __hash__(self) -> int:
        return hash(type(self))


def computed_once(function: Callable[[_Owner], _Value]) -> Callable[[_Owner], _Value]:
    """Keep a function's value with its frozen argument, for as long as that lives."""
    key = f"_{function.__name__}"

    @functools.wraps(function)
    def remembered(owner: _Owner) -> _Value:
        if key not in owner.__dict__:
            owner.__dict__[key] = function(owner)
        value: _Value = owner.__dict__[key]
        return value

    return remembered


class Details(Frozen, Mapping[str, Any]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled."""

    def __init__(self, entries: Mapping[str, Any] | None = None) -> None:
        self._set(**(entries or {}))

    def __getitem__(self, key: str) -> Any:
        return self.__dict__[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def __len__(self) -> int:
        return len(self.__dict__)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return set(self) == set(other) and all(_same(self[key], other[key]) for key in self)

    __hash__ = Frozen.__hash__

    def __repr__(self) -> str:
        return repr(self.__dict__)


@dataclass(frozen=True)
class _Broadcast:
    values: NDArray[Any]
    shape: tuple[int, ...]

    def unpacked(self) -> NDArray[Any]:
        return np.broadcast_to(self.values, self.shape)


def _packed(value: object) -> object:
    if isinstance(value, np.ndarray) and value.size and 0 in value.strides:
        distinct = tuple(slice(None if stride else 1) for stride in value.strides)
        return _Broadcast(value[distinct], value.shape)
    return value


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right)
    return bool(left == right)
