"""Turn what a user passes into arrays and labels, or say exactly what is wrong with it."""

import difflib
import math
import numbers
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jrpmodels.errors import InputError
from jrpmodels.frozen import Floats

# Products of three such numbers, summed over any real problem, stay within a float's range.
LARGEST = 1e60
SMALLEST = 1e-60

Amounts = ArrayLike | Mapping[Any, ArrayLike]
"""A number, a list or array of them, a pandas object, or a mapping from names to such."""

Axis = tuple[str, Sequence[str]]
"""What one dimension of an array counts, with its labels: ("item", ["bolt", "nut"])."""


def as_floats(field: str, value: Any) -> Floats:
    """Return a fresh float array of whatever shape `value` has."""
    try:
        array = np.asarray(value)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in value]
        raise InputError(
            f"{field} must have rows of equal length, got lengths {reprlib.repr(lengths)}"
        ) from None
    if array.dtype.kind not in "iufb":
        for position, entry in np.ndenumerate(np.asarray(value, dtype=object)):
            if isinstance(entry, complex) or not isinstance(entry, numbers.Number):
                where = f" at position {list(position)}" if position else ""
                raise InputError(f"{field} must hold numbers, got {reprlib.repr(entry)}{where}")
    if np.ma.is_masked(value):
        raise InputError(f"{field} must hold numbers, got masked entries")
    try:
        return np.array(array, dtype=np.float64, order="C")
    except OverflowError:
        raise InputError(f"{field} must be at most {LARGEST:g}, got a larger number") from None


def check_amounts(field: str, array: Floats, axes: Sequence[Axis]) -> None:
    """Refuse the first entry that is not a usable amount, naming its item and period."""
    usable = (array == 0) | ((array >= SMALLEST) & (array <= LARGEST))
    if usable.all():
        return
    position = tuple(map(int, np.unravel_index(np.argmin(usable), array.shape)))
    value = float(array[position])
    if not math.isfinite(value):
        rule = "a finite number"
    else:
        rule = "0 or more" if value < 0 else f"0 or between {SMALLEST:g} and {LARGEST:g}"
    place = ", ".join(
        f'{kind} "{labels[index]}"' for (kind, labels), index in zip(axes, position, strict=False)
    )
    message = f"{field} must be {rule}, got {value:g}"
    raise InputError(f"{place}: {message}" if place else message)


def amounts(field: str, value: Amounts, axes: Sequence[Axis]) -> Floats:
    """Spread a number, or an array over the leading axes, over all of `axes`."""
    shape = tuple(len(labels) for _, labels in axes)
    array = as_floats(field, in_label_order(field, value, axes))
    if array.shape != shape[: array.ndim]:
        forms = ["a number"]
        if axes:
            forms.append(f"one per {axes[0][0]} ({shape[0]})")
        if len(axes) == 2:
            forms.append(f"items x periods ({shape[0]} x {shape[1]})")
        got = " x ".join(map(str, array.shape))
        raise InputError(f"{field} must be {', or '.join(forms)}; got {got} values")
    check_amounts(field, array, axes)
    if array.shape == shape:
        return array
    # A view, so that a cost per item takes no room per period.
    return np.broadcast_to(array.reshape(array.shape + (1,) * (len(shape) - array.ndim)), shape)


def in_label_order(field: str, value: Any, axes: Sequence[Axis]) -> Any:
    """Match a mapping or a labelled pandas object to the axes by name, not by position."""
    if axes and isinstance(value, Mapping):
        by_label = {str(key): entry for key, entry in value.items()}
        kind, labels = axes[0]
        missing = [label for label in labels if label not in by_label]
        if missing:
            raise InputError(f'{field} has no value for {kind} "{missing[0]}"')
        return [by_label[label] for label in labels]
    for dimension, (kind, labels) in enumerate(axes):
        own = pandas_labels(value, dimension)
        if own is None or own == list(labels) or len(own) != len(labels):
            continue
        position = {label: index for index, label in enumerate(own)}
        missing = [label for label in labels if label not in position]
        if not missing:
            value = value.take([position[label] for label in labels], axis=dimension)
        elif len(missing) < len(labels):
            raise InputError(f'{field} has no value for {kind} "{missing[0]}"')
    return value


def pandas_labels(value: Any, dimension: int) -> list[str] | None:
    """Return the labels along one axis of a pandas object, unless they merely count from 0."""
    if not hasattr(value, "iloc") or dimension >= value.ndim:
        return None
    index = list(value.axes[dimension])
    if index == list(range(len(index))):
        return None
    return [_label(entry) for entry in index]


def labels_for(kind: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    """Return `count` distinct labels; by default they count from 1."""
    if given is None:
        return tuple(map(str, range(1, count + 1)))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{kind}s must be a list of names, got {reprlib.repr(given)}")
    labels = tuple(map(_label, given))
    if len(labels) != count:
        raise InputError(f"{kind}s must hold one name per {kind} ({count}), got {len(labels)}")
    if len(set(labels)) < count:
        label, times = Counter(labels).most_common(1)[0]
        raise InputError(f'{kind}s must have distinct names, got "{label}" {times} times')
    return labels


def _label(entry: object) -> str:
    return entry if type(entry) is str else str(entry).removesuffix(" 00:00:00")


def positive(
    option: str, value: object, *, or_zero: bool = False, or_infinite: bool = False
) -> float:
    """Check an option that is a single number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if (number > 0 or (or_zero and number == 0)) and (or_infinite or math.isfinite(number)):
            return number
    rule = "0 or more" if or_zero else "above 0"
    raise InputError(f"{option} must be a number {rule}, got {reprlib.repr(value)}")


def whole(option: str, value: object, least: int = 1) -> int:
    """Check an option that is a count."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{option} must be a whole number, {least} or more, got {reprlib.repr(value)}")


def one_of(what: str, value: object, choices: Iterable[str]) -> str:
    """Check a name against its choices, and suggest the nearest."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    nearest = difflib.get_close_matches(str(value), choices, n=1)
    hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
    raise InputError(f"{what} must be one of {', '.join(choices)}; got {value!r}.{hint}")
