"""All compiled code. Arrays go in and come out, and nothing here knows a problem's fields.

Start with `net`, which is what the engine sees of a problem, and `rows`, which tie items together.
`paths/` plans each item alone. `lagrangian/` finds the multipliers that make a bound of those
plans. Two searches build on them: the decision `diagram/` without rows, and the graph of
`schedules/` with them. `kernels`, `code_digest`, `lanes` and `lanes_llvm` are what the compiled
parts are written with.
"""
