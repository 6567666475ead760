"""Write reference.md from the docstrings: python docs/write_reference.py"""

import doctest
import enum
import inspect
import re
from pathlib import Path

import jrpmodels as jrp
from jrpmodels import dynamic, errors, plots, stationary
from jrpmodels.run import Progress
from jrpmodels.validation import generators
from jrpmodels.validation.comparison import Comparison
from jrpmodels.validation.plan_check import PlanCheck
from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.paired import Paired
from jrpmodels.validation.worst_case import WorstCase

PAGE = Path(__file__).with_name("reference.md")
_IMPORT = re.compile(r"(from|import) ")

INTRODUCTION = """\
# Python reference

Every public name, with its arguments and an example. These names keep working in later versions,
and everything else is internal. [The problem](problem.md) defines the terms. In an example, a
comment shows the value of the line above it.

Problems and results are frozen and picklable, and their arrays are read-only copies.
`dataclasses.replace(problem, joint_cost=80)` makes a variation. Lists, NumPy arrays and pandas
objects are accepted, and labelled ones are matched by name. Results, comparisons and studies print
as text, and show as tables in Jupyter.

`python docs/write_reference.py` makes this page from the docstrings."""


def public(module, names=None):
    """Return what a module offers, by the name under which the examples use it."""
    prefix = "jrp" if module is jrp else module.__name__.rpartition(".")[2]
    return {f"{prefix}.{name}": getattr(module, name) for name in names or module.__all__}


def returned(*classes):
    """Users get objects of these classes, but never import them."""
    return {each.__name__: each for each in classes}


SECTIONS = {
    "Problems": public(jrp, ["DynamicProblem", "Limit", "StationaryProblem", "example"]),
    "Solving": public(jrp, ["solve", "evaluate", "lower_bound", "verify_split"]),
    "Results": public(jrp, ["Result", "Status", "Plan", "Policy", "Bound"]) | returned(Progress),
    "Files": public(jrp, ["read", "write", "write_report"]),
    "Pyomo models": public(jrp, ["build_model", "solve_model", "plan_from_model"]),
    "Writing a heuristic": public(jrp, ["plan_from_orders", "rolling"]),
    "Testing on one problem": public(jrp, ["compare", "check", "find_worst_case"])
    | returned(Comparison, PlanCheck, WorstCase),
    "Testing on many": public(jrp, ["study", "load_study"]) | returned(Study, Paired),
    "Generators": public(generators),
    "Plots": public(plots),
    "Cost covering step by step": public(dynamic),
    "The cost curve for constant demand": public(stationary),
}
ERRORS = [
    (name, value)
    for name, value in public(jrp).items()
    if inspect.isclass(value) and issubclass(value, Exception)
]


def parts_of(value):
    """Split a docstring into its prose, its lists of arguments and attributes, and its example."""
    text, prompt, example = inspect.getdoc(value).partition(">>>")
    prose, lists = [], {"Args": {}, "Attributes": {}}
    for paragraph in text.strip().split("\n\n"):
        title, _, body = paragraph.partition(":\n")
        if title not in lists:
            prose.append(paragraph)
            continue
        for entry in re.split(r"\n(?=    \S)", body):
            names, _, meaning = " ".join(entry.split()).partition(": ")
            lists[title][tuple(names.split(", "))] = meaning
    return prose, lists, prompt + example


def arguments_of(value):
    """Return a signature without types. A class has one only if users make its objects."""
    is_made_by_users = not inspect.isclass(value) or parts_of(value)[1]["Args"]
    if isinstance(value, enum.EnumType) or not is_made_by_users:
        return None
    parameters = inspect.signature(value).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return inspect.Signature(bare)


def call_of(name, signature):
    text = f"{name}{signature}".replace("'", '"').replace("<factory>", "{}")
    if len(text) <= 100:
        return text
    arguments = re.split(r", (?=[\w*])", text.removeprefix(f"{name}(").removesuffix(")"))
    return "\n".join([f"{name}(", *(f"    {argument}," for argument in arguments), ")"])


def methods_of(value):
    own = vars(value) if inspect.isclass(value) else {}
    members = {name: getattr(value, name) for name in own if not name.startswith("_")}
    return {name: member for name, member in members.items() if inspect.isroutine(member)}


def as_script(example):
    """Turn a doctest into lines that can be pasted, with its output as comments."""
    lines = []
    for step in doctest.DocTestParser().get_examples(example):
        if lines and _IMPORT.match(lines[-1]) and not _IMPORT.match(step.source):
            lines.append("")
        lines += step.source.splitlines()
        lines += [
            f"# {line}".rstrip() for line in step.want.replace("<BLANKLINE>", "").splitlines()
        ]
    return "\n".join(lines)


def entry(name, value, heading="###"):
    prose, lists, example = parts_of(value)
    blocks = [f"{heading} `{name}`"]
    if (signature := arguments_of(value)) is not None:
        blocks.append(f"```python\n{call_of(name, signature)}\n```")
    blocks += prose
    for title, header in (("Args", "Argument"), ("Attributes", "Attribute")):
        rows = [f"| `{'`, `'.join(names)}` | {text} |" for names, text in lists[title].items()]
        if rows:
            blocks.append("\n".join([f"| {header} | Meaning |", "| --- | --- |", *rows]))
    if example:
        blocks.append(f"```python\n{as_script(example)}\n```")
    for method_name, method in methods_of(value).items():
        blocks += entry(f"{value.__name__}.{method_name}", method, "####")
    return blocks


def link_to(name):
    return f"[`{name.rpartition('.')[2]}`](#{name.replace('.', '').lower()})"


def page():
    contents = [f"| {title} | {', '.join(map(link_to, own))} |" for title, own in SECTIONS.items()]
    blocks = [INTRODUCTION, "\n".join(["| Topic | Names |", "| --- | --- |", *contents])]
    for title, own in SECTIONS.items():
        blocks.append(f"## {title}")
        for name, value in own.items():
            blocks += entry(name, value)
    rows = [
        f"| `{name}` | {', '.join(base.__name__ for base in error.__bases__)} | {error.__doc__} |"
        for name, error in ERRORS
    ]
    table = "\n".join(["| Name | Is a | Meaning |", "| --- | --- | --- |", *rows])
    blocks += ["## Errors and warnings", "They are in `jrpmodels.errors` too.", table]
    blocks.append(f"```python\n{as_script(errors.__doc__)}\n```")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
