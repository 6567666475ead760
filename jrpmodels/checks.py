"""Turn what a user passes into arrays and labels, or say exactly what is wrong with it."""

import difflib
import math
import numbers
import reprlib
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.precision import widened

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
        return widened(value)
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
    place = _place(axes, position)
    message = f"{field} must be {rule}, got {value:g}"
    raise InputError(f"{place}: {message}" if place else message)


def _place(axes: Sequence[Axis], position: Iterable[int]) -> str:
    return ", ".join(
        f'{kind} "{labels[index]}"' for (kind, labels), index in zip(axes, position, strict=False)
    )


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


def amounts_in_full(field: str, value: Amounts, axes: Sequence[Axis]) -> Floats:
    """Take 0, or items x periods. A shorter form would not say in which period an amount falls."""
    given = as_floats(field, in_label_order(field, value, axes))
    items, periods = (len(labels) for _, labels in axes)
    if given.shape != (items, periods) and (given.ndim or given.any()):
        raise InputError(
            f"{field} must be items x periods ({items} x {periods}), with each amount in its own "
            f"period; got {' x '.join(map(str, given.shape)) or 'one'} values"
        )
    return amounts(field, given, axes)


def mask(field: str, value: Amounts, axes: Sequence[Axis]) -> Bools:
    """Like `amounts`, for entries that are true or false."""
    marks = amounts(field, value, axes)
    if not marks.any():
        return np.broadcast_to(False, marks.shape)
    is_other = (marks != 0) & (marks != 1)
    if is_other.any():
        position = np.argwhere(is_other)[0]
        raise InputError(
            f"{_place(axes, position)}: {field} must be true or false, "
            f"got {marks[tuple(position)]:g}"
        )
    is_marked: Bools = marks == 1
    return is_marked


def amounts_or_none(field: str, value: Amounts | None, axes: Sequence[Axis]) -> Floats | None:
    """Like `amounts`, but None or infinity is "no such rule". Return None if that holds for all."""
    if value is None:
        return None
    value = in_label_order(field, value, axes)
    if isinstance(value, list | tuple):
        has_rows = len(axes) > 1 and any(hasattr(entry, "__len__") for entry in value)
        absent = [math.inf] * len(axes[1][1]) if has_rows else math.inf
        value = [absent if entry is None else entry for entry in value]
    given = as_floats(field, value)
    finite = amounts(field, np.where(given == math.inf, 0.0, given), axes)
    is_absent = mask(field, given == math.inf, axes)
    rows = is_absent.reshape(len(is_absent), -1)
    is_mixed = rows.any(axis=1) & ~rows.all(axis=1)
    if is_mixed.any():
        raise InputError(
            f"{_place(axes, np.argwhere(is_mixed)[0])}: {field} must be finite in all periods or "
            "in none; give a high cost in place of infinity"
        )
    if is_absent.all():
        return None
    return np.where(is_absent, math.inf, finite) if is_absent.any() else finite


def whole_periods(field: str, value: Amounts, axes: Sequence[Axis]) -> Ints:
    """Like `amounts`, for numbers of periods."""
    periods = amounts(field, value, axes)
    is_unusable = (periods != np.floor(periods)) | (periods > 1e9)
    if is_unusable.any():
        position = np.argwhere(is_unusable)[0]
        raise InputError(
            f"{_place(axes, position)}: {field} must be a whole number of periods, "
            f"got {periods[tuple(position)]:g}"
        )
    return periods.astype(np.int64)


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
        if own is None and hasattr(value, "iloc") and dimension < value.ndim:
            _warn_if_names_are_positions(field, kind, labels)
        if own is None or own == list(labels) or len(own) != len(labels):
            continue
        position = {label: index for index, label in enumerate(own)}
        missing = [label for label in labels if label not in position]
        if not missing:
            value = value.take([position[label] for label in labels], axis=dimension)
        elif len(missing) < len(labels):
            raise InputError(f'{field} has no value for {kind} "{missing[0]}"')
    return value


def _warn_if_names_are_positions(field: str, kind: str, labels: Sequence[str]) -> None:
    """A pandas index of 0, 1, 2 ... goes by position, also if those are the names, reordered."""
    if set(labels) == set(map(str, range(len(labels)))):
        warn_of_positions(field, kind, range(len(labels)), labels)


def warn_of_positions(
    field: str, kind: str, positions: Iterable[int], labels: Sequence[str]
) -> None:
    """Warn of the first position that is also the name of another item or period."""
    names = set(labels)
    for position in positions:
        if str(position) in names and labels[position] != str(position):
            warnings.warn(
                f"{field}: the number {position} counts as a position from 0, so it stands for "
                f'{kind} "{labels[position]}"; for {kind} "{position}", give the name as text',
                JRPWarning,
                stacklevel=2,
            )
            return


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
        try:
            number = float(widened(value))
        except OverflowError:
            number = -math.inf if value < 0 else math.inf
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
