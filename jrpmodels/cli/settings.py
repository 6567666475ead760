"""`--settings FILE.toml`: flags in a file. Those on the command line take their place."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from typer import Context, Exit

from jrpmodels.cli.terminal import BAD_INPUT, say
from jrpmodels.cli.user_functions import split_name
from jrpmodels.errors import InputError

_PATHS = (
    "file",
    "files",
    "plan",
    "model",
    "costs",
    "group_costs",
    "output",
    "report",
    "load",
    "start",
)
# Other commands give these flags another meaning, so at the top of the file they are solve's.
_OF_SOLVE = ("method", "output", "report", "as_json")


def load_settings(context: Context, path: Path | None) -> Path | None:
    """Make the file's values the defaults of the command's flags."""
    if path is not None:
        try:
            context.default_map = _defaults(context, _parsed(Path(path)), Path(path).parent)
        except InputError as error:
            say(f"error: {path}: {error}")
            raise Exit(BAD_INPUT) from None
        except RecursionError:
            say(f"error: {path}: is nested too deeply; a flag takes a value, a list or one table")
            raise Exit(BAD_INPUT) from None
    return path


def _parsed(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error})") from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text; save it as that") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{error}; each line must be like joint-cost = 50, or with text, sheet = "Demand" or '
            "holding-rate = \"25%\"; put a path with backslashes in 'single quotes'"
        ) from None
    except ValueError:
        raise InputError("a number has too many digits") from None


def _defaults(context: Context, entries: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    commands: dict[str, Any] = vars(context.find_root().command)["commands"]
    sections = {
        name: _values(entries[name], commands[name], f"[{name}] ", folder)
        for name in commands
        if isinstance(entries.get(name), dict)
    }
    top = {key: value for key, value in entries.items() if key not in sections}
    _refuse_flags_of_others(top, commands)
    shared = _values(top, commands["solve"], "", folder)
    of_solve = shared | sections.get("solve", {})
    name = str(context.command.name)
    if name == "solve":
        return of_solve
    defaults = {key: value for key, value in shared.items() if key not in _OF_SOLVE}
    if name == "check" and (plan := of_solve.get("output") or shared.get("file")):
        defaults["plan"] = plan  # the problem's own file stands for a plan that is still to come
    return defaults | sections.get(name, {})


def _refuse_flags_of_others(top: Mapping[str, Any], commands: Mapping[str, Any]) -> None:
    for key in top:
        takers = [name for name, command in commands.items() if _plain(key) in _flags(command)]
        if takers and "solve" not in takers:
            sections = " or ".join(f"[{name}]" for name in takers)
            raise InputError(f"{key} is no flag of solve; put it under a line {sections}")


def _plain(spelling: str) -> str:
    return spelling.lstrip("-").replace("_", "-")


def _flags(command: Any) -> dict[str, Any]:
    own = [parameter for parameter in command.params if parameter.name != "settings"]
    return {_plain(spelling): parameter for parameter in own for spelling in parameter.opts}


def _values(entries: Mapping[str, Any], command: Any, section: str, folder: Path) -> dict[str, Any]:
    """Check each key against a command's flags, and spell its value as the command line would."""
    flags = _flags(command)
    values: dict[str, Any] = {}
    for key, value in entries.items():
        parameter = flags.get(_plain(key))
        if parameter is None:
            close = difflib.get_close_matches(key, flags, 1)
            hint = f"did you mean {close[0]}?" if close else f"see jrpmodels {command.name} --help"
            raise InputError(f"{section}{key} is no flag of {command.name}; {hint}")
        if parameter.name in values:
            raise InputError(f"{section}{key} is given twice; remove one")
        texts = [_beside(folder, parameter.name, text) for text in _texts(value)]
        takes_several = parameter.multiple or parameter.nargs != 1
        if not takes_several and (len(texts) != 1 or isinstance(value, dict)):
            raise InputError(f"{section}{key} takes one value, got {value!r}")
        if parameter.nargs > 1 and len(texts) != parameter.nargs:
            raise InputError(f"{section}{key} takes a list of {parameter.nargs}, got {value!r}")
        values[parameter.name] = texts if takes_several else texts[0]
    return values


def _texts(value: Any) -> list[str]:
    """A table such as `minimum = { value = 500 }` stands for `--minimum value=500`."""
    if isinstance(value, dict):
        return [f"{name}={','.join(_texts(entry))}" for name, entry in value.items()]
    return list(map(str, value)) if isinstance(value, list) else [str(value)]


def _beside(folder: Path, flag: str, text: str) -> str:
    """A path counts from the settings file, so that the command works from any folder."""
    name, method = split_name(text, folder) if flag == "method" else ("", text)
    if name:
        return f"{name}={_beside(folder, flag, method)}"
    is_amount = text.replace(".", "", 1).isdecimal()
    is_path = flag in _PATHS or (flag == "on_order" and not is_amount) or ".py:" in text
    return str(folder / Path(text).expanduser()) if is_path and text != "-" else text


def problem_and_plan(context: Context, file: Path, plan: Path) -> tuple[Path, Path]:
    """Where the settings name the problem, a lone argument of `check` is the plan."""
    defaults = context.default_map or {}
    sources = [context.get_parameter_source(name) for name in ("file", "plan")]
    is_typed = [source is not None and source.name == "COMMANDLINE" for source in sources]
    if "file" in defaults and is_typed == [True, False] and file != Path(defaults["file"]):
        return Path(defaults["file"]), file
    if file == plan and not is_typed[1]:
        raise InputError("name the plan to check, or give the settings an output")
    return file, plan
