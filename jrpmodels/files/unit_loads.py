"""What one unit of each item puts toward a limit: a column, the unit cost, or 1."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.layouts.item_data import Column, ItemData
from jrpmodels.files.vocabulary.limit_labels import is_load, load_role, measure_and_unit
from jrpmodels.frozen import Floats
from jrpmodels.limit import Limit
from jrpmodels.table import some


class NoLoad(InputError):
    """Nothing says what a unit of each item puts toward a limit."""


class Loads:
    """Looks loads up by name, and remembers which columns it has used."""

    def __init__(self, fields: Mapping[str, Any], content: ItemData, options: ReadOptions) -> None:
        self._fields, self._content, self._options = fields, content, options
        self._unused = {role for role in content.fields if is_load(role)}

    def resolved(self, limit: Limit) -> Limit:
        """Return the limit with numbers in place of a column's name."""
        if not isinstance(limit.per_unit, str):
            return limit
        try:
            return replace(limit, per_unit=self.per_unit(limit.per_unit))
        except InputError as error:
            raise InputError(f'limit "{limit.name}": {error}') from None

    def per_unit(self, name: str, unit: str = "") -> Floats | float:
        """Return the loads for a name. `unit` is that of the limit, if the file states one."""
        if name.casefold() == "units":
            return 1.0
        if name.casefold() == "value" and "unit_cost" in self._fields:
            return self._unit_cost()
        column = self._content.fields.get(load_role(name))
        if column is None:
            raise NoLoad(self._lack(name))
        own_unit = measure_and_unit(column.heading)[1]
        if unit and own_unit and unit != own_unit:
            raise NoLoad(
                f'it is in {unit}, but column "{column.heading}" is in {own_unit}; give the limit '
                f"in {own_unit}, as in {flag('maximum', f'{name}=AMOUNT')}"
            )
        if column.heading.casefold() != name.casefold() or name.casefold() == "value":
            self._options.notes.append(f'the {name} of a unit is read from "{column.heading}"')
        self._unused.discard(load_role(name))
        return self._checked(column)

    def unused_headings(self) -> list[str]:
        """Return the columns that were read for a limit which did not come about."""
        fields = self._content.fields
        used = {column.heading for role, column in fields.items() if role not in self._unused}
        return sorted({fields[role].heading for role in self._unused} - used)

    def _unit_cost(self) -> Floats:
        by_item = (
            "item",
            checks.labels_for("item", self._fields["items"], len(self._content.items)),
        )
        by_period = ("period", self._content.periods or [])
        prices = checks.amounts("unit_cost", self._fields["unit_cost"], [by_item, by_period])
        varies = (prices != prices[:, :1]).any(axis=1)
        if varies.any():
            raise NoLoad(
                f'the unit cost of item "{by_item[1][varies.argmax()]}" varies by period, but a '
                "limit counts one value for each item; name a column that holds it, or in JSON "
                "give the limit its per_unit"
            )
        if not prices.any():
            raise NoLoad(self._lack("value"))
        return prices[:, 0]

    def _lack(self, name: str) -> str:
        if name.casefold() == "value":
            return (
                f"an order's value needs a unit cost, and there is none; add a column of prices, "
                f"or give {flag('unit_cost')} or {flag('column', 'unit_cost=HEADING')}"
            )
        ignored = self._content.ignored
        return (
            f'there is no column of numbers "{name}"; name a column of the item table'
            f"{f' (not yet used: {some(ignored, 8)})' if ignored else ''}, or value or units"
        )

    def _checked(self, column: Column) -> Floats:
        values = column.values
        if values.ndim == 2:
            varies = np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1)
            if varies.any():
                raise NoLoad(
                    f'column "{column.heading}" varies by period for item '
                    f'"{self._content.items[varies.argmax()]}"; a limit counts one unit, '
                    "so give each item one figure"
                )
            values = np.fmin.reduce(values, axis=1)
        is_unusable = ~(values >= 0)
        if is_unusable.any():
            item = int(is_unusable.argmax())
            if np.isnan(values[item]):
                raise InputError(f"{column.place(item)} is blank; fill it in, with 0 for no load")
            raise InputError(f"{column.place(item)} must be 0 or more, got {values[item]:g}")
        return values
