"""Many methods on many problems.

Start with `running`, which is `study`. `cases` collects the problems, `one_problem` makes the
`rows` of each, and `workers` spreads that over processes. `study_file`, `study_key` and
`identities` let a study resume, and `loading` reads one back. `findings` is what they return:
`summary` and `paired` have its statistics, and `tables` and `latex` lay them out.
"""

from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.loading import load_study
from jrpmodels.validation.studies.running import study

__all__ = ["Study", "load_study", "study"]  # pickles from earlier releases look for them here
