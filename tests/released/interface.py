"""Describes the public interface of whichever jrpmodels is imported, as plain data."""

import dataclasses
import enum
import importlib
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import jrpmodels as jrp
from jrpmodels.cli import app

MODULES = [
    "jrpmodels",
    "jrpmodels.errors",
    "jrpmodels.dynamic",
    "jrpmodels.stationary",
    "jrpmodels.plots",
    "jrpmodels.validation.generators",
]

JSON_COMMANDS = [
    "solve dynamic.json",
    "solve dynamic.json --method cost-covering",
    "solve dynamic.json --method independent",
    "solve dynamic.json --method kao",
    "solve steady.json --base-period 0.02",
    "solve steady.json --method wildeman",
    "solve steady.json --method yao-lee",
    "compare dynamic.json --method kao --method faulty.py:faulty",
    "bound dynamic.json --split",
    "check dynamic.json plan.json",
    "check dynamic.json short.json",
    "study dynamic.json --method kao",
    "worst-case lot-for-lot --items 1 --periods 2 --evaluations 12",
    "reproduce yao-lee",
    "methods",
    "example",
    "example snyder-shen-3-9",
    "example silver-1976",
]


LATER_JSON_COMMANDS = [
    "inspect rules.csv",
    "solve rules.json",
    "solve limits.json --method kao",
    "bound limits.json --split",
    "check rules.json rules-plan.xlsx",
    "check limits.json limits-plan.json",
    "check steady.json steady-plan.csv",
    "compare steady.json",
    "solve suppliers.csv --group-by Supplier --joint-cost 10",
    "check suppliers.csv suppliers-plan.csv --group-by Supplier --joint-cost 10",
    "study --load whole-study-rules.csv --paired Kao rolled",
    "reproduce joneja --replications 1",
]


def python_names():
    """Return each public name's parameters, and for a class those of its members too."""
    described = {}
    for module_name in MODULES:
        module = importlib.import_module(module_name)
        own_names = [name for name in vars(module) if not name.startswith("_")]
        for name in getattr(module, "__all__", own_names):
            described |= _describe(f"{module_name}.{name}", getattr(module, name))
    problem = jrp.example("snyder-shen-3-9")
    returned = {
        "compare()": jrp.compare(problem, ["kao"], bounds=[]),
        "study()": jrp.study([problem], ["kao"]),
        "find_worst_case()": jrp.find_worst_case("kao", 1, 1, evaluations=6),
    }
    for call, value in returned.items():
        described |= _members(call, type(value))
    for formulation in ("facility-location", "shortest-path", "inventory-balance"):
        for component in jrp.build_model(problem, formulation).component_map():
            described[f"build_model({formulation}).{component}"] = []
    return described


def later_python_names(files):
    """The same for what is only returned, and is not in the first release. See `stored_files`."""
    problem, reports = jrp.example("snyder-shen-3-9"), []
    jrp.solve(problem, progress=reports.append)
    study = jrp.load_study(files / "whole-study-rules.csv")
    returned = {
        "progress": reports[0],
        "check()": jrp.check(problem, problem.demand),
        "paired()": study.paired("Kao", "rolled"),
        "failure": jrp.compare(problem, [lambda problem: None], bounds=[]).failures[0],
    }
    described = {}
    for call, value in returned.items():
        described |= _members(call, type(value))
    keys = {"row": study.rows[0], "summary": study.summary()[0]}
    for name in ("rules", "limits"):
        ruled = jrp.read(files / f"{name}.json")
        for formulation in ("facility-location", "shortest-path", "inventory-balance"):
            model = jrp.build_model(ruled, formulation, mutable=True)
            keys[f"build_model({name}, {formulation})"] = model.component_map()
    keys["solve_model().details"] = jrp.solve_model(jrp.build_model(problem)).details
    for row in _printed("methods"):
        if row["role"] != "bound":
            example = problem if row["kind"] == "dynamic" else jrp.example("silver-1976")
            keys[f"{row['kind']} {row['name']} details"] = jrp.solve(example, row["name"]).details
    return described | {f"{owner}.{key}": [] for owner in keys for key in keys[owner]}


def _describe(name, value):
    if not inspect.isclass(value):
        return {name: _parameters(value)}
    if issubclass(value, BaseException):
        bases = {f"{name} is a {base.__name__}": [] for base in value.__mro__[1:]}
        return {name: []} | bases
    if issubclass(value, enum.Enum):
        members = {f"{name}.{member.name} = {member.value}": [] for member in value}
        return {name: []} | members
    return {name: _parameters(value)} | _members(name, value)


def _members(name, cls):
    members = {field.name: [] for field in dataclasses.fields(cls)}
    for member, value in inspect.getmembers(cls):
        if not member.startswith("_"):
            members[member] = _parameters(value) if inspect.isroutine(value) else []
    return {f"{name}.{member}": parameters for member, parameters in members.items()}


def _parameters(function):
    return [
        f"{parameter.name} {parameter.kind.name} {_default(parameter)}"
        for parameter in inspect.signature(function).parameters.values()
    ]


def _default(parameter):
    is_gathering = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    if is_gathering:
        return "optional"
    return "required" if parameter.default is parameter.empty else repr(parameter.default)


def flags():
    """Return each command's arguments and flags, with their defaults."""
    group = typer.main.get_command(app)
    described = {}
    for name, command in {"jrpmodels": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name == "option"]
        described[name] = [
            f"argument {position} {'required' if argument.required else 'optional'}"
            for position, argument in enumerate(arguments)
        ]
        for option in options:
            described[name] += [f"{spelling} {option.default or None}" for spelling in option.opts]
    return described


def json_keys():
    """Return the keys that each of JSON_COMMANDS prints, as paths such as .results.cost."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        problem = jrp.example("snyder-shen-3-9")
        jrp.write(problem, "dynamic.json")
        jrp.write(jrp.example("silver-1976"), "steady.json")
        jrp.write(jrp.solve(problem), "plan.json")
        Path("short.json").write_text('{"quantities": [[0, 0, 0, 0]]}')
        Path("faulty.py").write_text("def faulty(problem):\n    return 1 / 0\n")
        return {command: sorted(_key_paths(_printed(command))) for command in JSON_COMMANDS}


def later_json_keys(files):
    """The same for LATER_JSON_COMMANDS, which read the folder of `stored_files`."""
    with chdir(files):
        return {command: sorted(_key_paths(_printed(command))) for command in LATER_JSON_COMMANDS}


def method_names():
    """Return every method, bound and example that can be asked for by name."""
    methods = [f"{row['kind']} {row['role']} {row['name']}" for row in _printed("methods")]
    return methods + [f"example {name}" for name in jrp.example()]


def _printed(command):
    return json.loads(CliRunner().invoke(app, [*command.split(), "--json"]).stdout)


def _key_paths(value, prefix=""):
    paths = set()
    if isinstance(value, dict):
        for key, entry in value.items():
            paths |= {f"{prefix}.{key}"} | _key_paths(entry, f"{prefix}.{key}")
    elif isinstance(value, list):
        for entry in value:
            paths |= _key_paths(entry, prefix)
    return paths
