"""Many methods on many problems.

Start with `running`, which is `study`. `cases` collects the problems, `workers` spreads them over
processes, and `study_file` lets a study resume. `findings` is what it returns, and `summary` has
the statistics.
"""

from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.running import study

__all__ = ["Study", "study"]  # pickles from earlier releases look for them here
