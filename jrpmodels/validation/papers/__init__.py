"""The papers' examples and experiments, run again.

Each paper has a module with a function `reproduce`; start with `joneja`. The modules that end in
`_tables` and `_examples` hold what the papers print.
"""

from collections.abc import Callable

from jrpmodels import checks
from jrpmodels.run import ProgressCallback, Run
from jrpmodels.table import Table
from jrpmodels.validation.papers import joneja, porras_dekker, wildeman, yao_lee

PAPERS: dict[str, Callable[[int | None, int, Run], list[Table]]] = {
    "joneja": joneja.reproduce,
    "wildeman": wildeman.reproduce,
    "porras-dekker": porras_dekker.reproduce,
    "yao-lee": yao_lee.reproduce,
}


def reproduce(
    paper: str,
    replications: int | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> list[Table]:
    """Return our figures beside the published ones. `replications` counts problems per cell."""
    run = PAPERS[checks.one_of("paper", paper, PAPERS)]
    count = None if replications is None else checks.whole("replications", replications)
    return run(count, seed, Run(progress=progress))
