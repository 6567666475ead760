"""A study with one job and with two: python benchmarks/study_jobs.py"""

from measure import timed

import jrpmodels as jrp
from jrpmodels.validation import generators

if __name__ == "__main__":
    cases = generators.grid(generators.joneja, 125, joint_cost=[35, 55], spread=[0, 1.5, 3.5, 5.5])
    (one, first), (two, second) = (timed(jrp.study, cases, jobs=jobs) for jobs in (1, 2))
    assert [row["cost"] for row in first.rows] == [row["cost"] for row in second.rows]
    print(f"{len(cases)} problems: one job {one:.1f} s, two {two:.1f} s, {one / two:.2f} x")
