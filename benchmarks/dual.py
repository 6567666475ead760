"""`dual` against HiGHS's LP, and its growth: python benchmarks/dual.py FOLDER"""

import sys

from measure import in_fresh_process, instances

import jrpmodels as jrp
from jrpmodels.validation import generators


def bound(items, periods, method="dual"):
    found = jrp.lower_bound(generators.dynamic(0, items, periods, pattern="seasonal"), method)
    assert found.complete
    return found.runtime, found.value


if __name__ == "__main__":
    for row in instances(sys.argv[1], "small", "medium"):
        value = jrp.lower_bound(jrp.read(row["path"]), "dual").value
        print(f"{row['name']}: {1 - value / float(row['lp_bound']):.1e} below the LP")
    bound(2, 3, "lp")
    (ours, value), (theirs, lp) = bound(200, 52), bound(200, 52, "lp")
    print(
        f"200 x 52: {1 - value / lp:.1e} below the LP, {ours:.2f} s, lp / dual {theirs / ours:.1f}"
    )
    for shape in [(1, 1), (1_000, 52), (2_500, 52), (10_000, 52), (350, 450)]:
        peak, (seconds, _) = in_fresh_process(bound, *shape)
        print(f"{shape}: {seconds:.2f} s, {seconds / ours:.1f} x that of 200 x 52, {peak:.0f} MB")
