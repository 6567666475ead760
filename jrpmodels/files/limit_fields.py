"""Makes the order limits and the truck cost from what the file, the keywords and the flags say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.layouts.item_data import ItemData, LimitFigure
from jrpmodels.files.unit_loads import Loads, NoLoad
from jrpmodels.files.vocabulary.limit_labels import limit_label
from jrpmodels.limit import Limit
from jrpmodels.table import amount, some


def load_names(
    given: Mapping[str, Any], flags: Sequence[LimitFigure], mentions: Iterable[str]
) -> tuple[str, ...]:
    """Return the names of the columns to look for, before any table is read."""
    names = [figure.name for figure in flags if figure.amount is not None]
    if "limits" in given:
        names += [limit.per_unit for limit in _given(given) if isinstance(limit.per_unit, str)]
    else:
        lifted = {(figure.kind, figure.name.casefold()) for figure in flags}
        for label in mentions:
            # The unit that tells what a capacity measures may stand in a cell of its own.
            meaning = limit_label(label)
            if meaning and (meaning.kind, meaning.measure) not in lifted and meaning.kind != "fee":
                names += [meaning.measure] if meaning.measure else ["weight", "volume", "pallets"]
    return tuple(name for name in dict.fromkeys(names) if name.casefold() != "units")


def _given(given: Mapping[str, Any]) -> list[Limit]:
    limits = given["limits"]
    if not (isinstance(limits, list | tuple) and all(isinstance(one, Limit) for one in limits)):
        raise InputError(
            'limits must be a list such as [jrp.Limit("weight", per_unit="Weight", maximum=500)], '
            f"got {type(limits).__name__} {str(limits)[:60]}"
        )
    return list(limits)


def settle_limits(
    fields: dict[str, Any],
    content: ItemData,
    given: Mapping[str, Any],
    flags: Sequence[LimitFigure],
    options: ReadOptions,
) -> None:
    """Set `limits` and `truck_cost`. The keyword replaces the file's limits; a flag one figure."""
    loads = Loads(fields, content, options)
    limits: list[Limit] = []
    if content.periods is None:
        _refuse_or_note_without_periods(content, flags, options)
        limits = _given(given) if "limits" in given else []
    elif "limits" in given:
        own = [limit.name for limit in content.limits] + [f.label for f in content.limit_figures]
        if own:
            options.notes.append(f"the keyword limits takes the place of {some(own, 8)}")
        limits = [loads.resolved(limit) for limit in _given(given)]
    else:
        limits = _with_flags(content.limits, content.limit_figures, flags, loads, options)
    limits = [_without_idle_fee(limit, options) for limit in limits]
    fields.pop("limits", None)
    if limits:
        fields["limits"] = limits
    _settle_truck_cost(fields, content, given, options)
    content.ignored += loads.unused_headings()


def has_idle_fee(limit: Limit) -> bool:
    """Say whether a limit has a fee, but no minimum that an order could fall below."""
    return limit.fee is not None and not _has_minimum(limit)


def _without_idle_fee(limit: Limit, options: ReadOptions) -> Limit:
    if not has_idle_fee(limit):
        return limit
    options.notes.append(f'the fee of "{limit.name}" was left out, as it has no minimum')
    return replace(limit, fee=None)


def check_fees_were_used(flags: Sequence[LimitFigure], limits: Iterable[Limit]) -> None:
    """A fee for all suppliers needs a minimum at one of them."""
    charged = {limit.name.casefold() for limit in limits if limit.fee is not None}
    for figure in flags:
        is_fee = figure.kind == "fee" and figure.amount is not None
        if is_fee and figure.name.casefold() not in charged:
            raise _lacks_minimum(figure)


def _lacks_minimum(fee: LimitFigure) -> InputError:
    return InputError(
        f'{fee.label}: a fee is paid for an order below a minimum, and "{fee.name}" has none; '
        f"add {flag('minimum', f'{fee.name}=AMOUNT')}"
    )


def note_unread_limits(content: ItemData, mentions: Iterable[str], options: ReadOptions) -> None:
    """Name each label that speaks of a limit, and was not read as one."""
    read = [figure.label for figure in content.limit_figures] + content.limit_labels_read
    read += [column.heading for column in content.fields.values()]
    truck_label = content.fields["truck_cost"].heading if "truck_cost" in content.fields else ""
    unread = [text for text in mentions if text not in read and not truck_label.startswith(text)]
    as_items = [text for text in unread if text in content.items]
    others = [text for text in unread if text not in as_items]
    remedy = (
        f"{flag('minimum')}, {flag('maximum')} or {flag('fee')} NAME=AMOUNT, "
        f"or {flag('truck_cost')}"
    )
    if others:
        options.notes.append(
            f"left out, though it may state a limit: {some(others, 8)}; to set one, give {remedy}"
        )
    # "High capacity battery" is an item like any other, if it has demand.
    demand = dict(zip(content.items, np.asarray(content.demand), strict=True)) if as_items else {}
    if as_items := [text for text in as_items if limit_label(text) or not demand[text].any()]:
        options.notes.append(
            f"{some(as_items)} was read as an item; if it is a limit, remove it and give {remedy}"
        )


def _refuse_or_note_without_periods(
    content: ItemData, flags: Sequence[LimitFigure], options: ReadOptions
) -> None:
    for figure in flags:
        if figure.amount is not None:
            raise InputError(f"{figure.label} needs demand by period, but this demand is constant")
    if content.limit_figures:
        labels = [figure.label for figure in content.limit_figures]
        options.notes.append(f"a policy for constant demand cannot allow for {some(labels)}")


def _with_flags(
    stored: Sequence[Limit],
    stated: Sequence[LimitFigure],
    flags: Sequence[LimitFigure],
    loads: Loads,
    options: ReadOptions,
) -> list[Limit]:
    """Start from JSON's limits, add those of the sheets, and then apply the flags."""
    limits = list(stored)
    flagged = {_key(figure): figure for figure in flags}
    if len(flagged) < len(flags):
        twice = next(figure for figure in flags if flagged[_key(figure)] is not figure)
        raise InputError(f'{flag(twice.kind)} names "{twice.name}" twice; give it once')
    stated = _distinct(stated, flagged)
    # Fees come last, as each needs its minimum.
    for figure in sorted([*stated, *flags], key=lambda figure: figure.kind == "fee"):
        if any(figure is each for each in flags):
            _apply_flag(limits, figure, stated, loads, options)
        elif _key(figure) in flagged:
            options.notes.append(f'{flagged[_key(figure)].label} replaces "{figure.label}"')
        else:
            _apply_stated(limits, figure, loads, options)
    return [one for one in limits if _limits_anything(one) or any(one is own for own in stored)]


def _key(figure: LimitFigure) -> tuple[str, str]:
    return figure.kind, figure.name.casefold()


def _distinct(
    stated: Sequence[LimitFigure], flagged: Mapping[tuple[str, str], LimitFigure]
) -> list[LimitFigure]:
    first: dict[tuple[str, str], LimitFigure] = {}
    for figure in stated:
        earlier = first.setdefault(_key(figure), figure)
        is_same = (earlier.amount, earlier.unit) == (figure.amount, figure.unit)
        if not (is_same or _key(figure) in flagged):
            raise InputError(
                f'"{earlier.label}" and "{figure.label}" give two values for one {figure.kind}; '
                "remove one"
            )
    return list(first.values())


def _limits_anything(limit: Limit) -> bool:
    return _has_minimum(limit) or limit.maximum is not None


def _position(limits: Sequence[Limit], name: str) -> int | None:
    names = [limit.name for limit in limits]
    if name in names:
        return names.index(name)
    return next((k for k, own in enumerate(names) if own.casefold() == name.casefold()), None)


def _set(limits: list[Limit], figure: LimitFigure, loads: Loads) -> None:
    """Change one figure of the limit with that name, or add such a limit."""
    value: Any = 0 if figure.amount is None and figure.kind == "minimum" else figure.amount
    position = _position(limits, figure.name)
    if position is None:
        per_unit = loads.per_unit(figure.name, figure.unit)
        limits.append(Limit(figure.name, per_unit, **{figure.kind: value}))
    else:
        if figure.unit:
            loads.per_unit(figure.name, figure.unit)  # refuses another unit
        limits[position] = replace(limits[position], **{figure.kind: value})


def _apply_stated(
    limits: list[Limit], figure: LimitFigure, loads: Loads, options: ReadOptions
) -> None:
    if figure.kind == "fee":
        minimums = [limit.name for limit in limits if _has_minimum(limit)]
        if len(minimums) != 1:
            options.notes.append(
                f'"{figure.label}" was not used, as it needs one minimum to go with; give '
                f"{flag('minimum', 'NAME=AMOUNT')} and {flag('fee', 'NAME=AMOUNT')}"
            )
            return
        figure = figure._replace(name=minimums[0])
    try:
        _set(limits, figure, loads)
    except NoLoad as error:
        options.notes.append(f'"{figure.label}" was not used: {error}')
        return
    size = f"{amount(figure.amount)} in every period" if isinstance(figure.amount, float) else ""
    size = "as each supplier states it" if figure.is_of_group else size
    what = "fee for an order below the minimum" if figure.kind == "fee" else figure.kind
    options.notes.append(
        f'"{figure.label}" was read as the {what} {figure.name}'
        f"{'' if figure.kind == 'fee' else ' of a whole order'}, "
        f"{size or 'by period, with none where it is blank'}; "
        f"to leave it out, give {flag(figure.kind, f'{figure.name}=none')}"
    )


def _has_minimum(limit: Limit) -> bool:
    minimum: Any = limit.minimum
    return bool(np.any(list(minimum.values()) if isinstance(minimum, Mapping) else minimum))


def _apply_flag(
    limits: list[Limit],
    figure: LimitFigure,
    stated: Sequence[LimitFigure],
    loads: Loads,
    options: ReadOptions,
) -> None:
    position = _position(limits, figure.name)
    old = None if position is None else limits[position]
    if old is None and figure.amount is None:
        known = [limit.name for limit in limits] + [each.name for each in stated if each.name]
        if figure.name.casefold() not in map(str.casefold, known):
            options.notes.append(f'{figure.label} changes nothing: there is no "{figure.name}"')
        return
    has_minimum = old is not None and _has_minimum(old)
    if figure.kind == "fee" and figure.amount is not None and not has_minimum:
        if not options.group_by:
            raise _lacks_minimum(figure)
        options.notes.append(f"{figure.label} was not used, as there is no such minimum")
        return
    if old is not None:
        had = has_minimum if figure.kind == "minimum" else getattr(old, figure.kind) is not None
        if had:
            options.notes.append(f'{figure.label} replaces the {figure.kind} of "{old.name}"')
    try:
        _set(limits, figure, loads)
    except NoLoad as error:
        others = f". The limits so far are {some([x.name for x in limits])}" if limits else ""
        raise InputError(f"{figure.label}: {error}{others}") from None


def _settle_truck_cost(
    fields: dict[str, Any], content: ItemData, given: Mapping[str, Any], options: ReadOptions
) -> None:
    """Where nothing limits a truck's load, a sheet's "Truck cost" is its joint cost."""
    if isinstance(fields.get("truck_cost"), str) and fields["truck_cost"] == "none":
        del fields["truck_cost"]
    if "truck_cost" not in fields:
        return
    has_maximum = any(limit.maximum is not None for limit in fields.get("limits", []))
    label = content.fields["truck_cost"].heading if "truck_cost" in content.fields else ""
    if "truck_cost" in given or not label:
        if "truck_cost" in given and not has_maximum and content.periods is not None:
            options.notes.append(
                f"every order takes one truck, as no {flag('maximum')} says what a truck holds"
            )
    elif has_maximum or ("joint_cost" in content.fields and content.periods is not None):
        options.notes.append(
            f'"{label}" is paid for each truck, on top of any joint cost'
            + (", and each maximum is what one truck holds" if has_maximum else "")
            + f"; to leave it out, give {flag('truck_cost', 'none')}"
        )
    elif "joint_cost" in fields:
        del fields["truck_cost"]
        options.notes.append(
            f'"{label}" was not used, as the joint cost is given; to pay both, add them up '
            f"in {flag('joint_cost')}"
        )
    else:
        fields["joint_cost"] = fields.pop("truck_cost")
    if label and "joint_cost" not in fields:
        fields["joint_cost"] = 0
