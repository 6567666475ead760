"""`write`: a problem as JSON or as plain CSV."""

import json
import os
from pathlib import Path

from jrpmodels.files.atomic import replacing
from jrpmodels.files.json_format import problem_record
from jrpmodels.solving import Problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem."""
    with replacing(Path(path)) as scratch:
        scratch.write_text(json.dumps(problem_record(problem)), encoding="utf-8")
