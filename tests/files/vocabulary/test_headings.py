"""Headings that are nearly alike, and mean different things."""

import pytest

from jrpmodels.files.vocabulary.clues import bearing_on_plan
from jrpmodels.files.vocabulary.headings import role_of


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        ("Demand in units", "demand"),
        ("UnitsInStock", "initial_stock"),
        ("QuantityPerUnit", None),
        ("Stock (end of month)", "initial_stock"),
        ("Stock (months)", None),
        ("Demand d(t)", "demand"),
        ("Demand D", None),
        ("Setup cost K", "order_cost"),
        ("Item i", "item"),
        ("Item A", None),
    ],
)
def test_the_role_of_a_heading(heading, role):
    assert role_of(heading) == role


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Projected on hand", "stock"),
        ("Stock UOM", None),
        ("Open qty", "open orders"),
        ("Vendor", "a supplier"),
        ("Vendor item no", None),
        ("Shipping fee", "a cost"),
        ("Shipping address", None),
    ],
)
def test_what_a_heading_may_state(heading, kind):
    assert bearing_on_plan(heading) == kind
