"""Takes any Pyomo model to a solver and brings its answer back. Nothing here knows the JRP.

Start with `running.run_solver`. It reads the model into a `matrix`, refuses what the solver would
not honour (`honoured`, `profiles`), scales it (`units`, `scaling`), and hands it to `highs`, or as
a `scaled_copy` to another solver `through_pyomo`. `violations` holds a solution to the model, and
`conflicts` finds the constraints that leave it none. `arrays` is a shorter way to HiGHS, for
small models that are made without Pyomo. `request` has the question and the answer of any solver,
and `expressions` reads Pyomo's.
"""
