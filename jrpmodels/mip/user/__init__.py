"""A model that the user has changed, or has put into one of their own.

Start with `user_models`, which is `solve_model`. It gives the `blocks` one objective, gets a
`first_solution`, allows for any `surplus`, `owing` or `big_m` by `branching`, judges the
`model_results`, fills the `suffixes`, and explains any `infeasibility`. `loaded_plans` reads a
model that was solved elsewhere, `given_plans` takes plans from outside, and `constrained` holds
those to the `additions` that a function of the user's makes.
"""
