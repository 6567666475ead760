"""The test bench for heuristics.

Start with `comparison`, which runs methods on one problem; `studies/` does so on many. `generators`
makes problems, `worst_case` hunts for a bad one, `plan_check` measures a plan made elsewhere, and
`papers/` repeats published experiments. `isolation`, `heuristic_process` and `processes` keep a
user's function from ending or hanging a run.
"""
