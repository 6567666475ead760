"""Textbook and course problems, each with its source, its published answer and its optimum."""

import json
from pathlib import Path

import pytest

import jrpmodels as jrp

_CASES = json.loads(Path(__file__).with_name("published_cases.json").read_text())


def cases(kind):
    return [pytest.param(case, id=case["name"]) for case in _CASES if case["kind"] == kind]


def problem_of(case):
    notes = ("name", "kind", "source", "published", "optimum")
    fields = {key: value for key, value in case.items() if key not in notes}
    return getattr(jrp, f"{case['kind'].title()}Problem")(**fields)
