"""Problems and plans in files.

Start with `reading`, which calls each step of a read: `sources` loads the file as sheets of
`cells/`, `sheet_choice` finds the demand through `layouts/` and `calendar/`, `cost_joining` adds
costs from elsewhere, `open_orders` finds those, and `problem_fields` converts units, with
`rule_fields` for the rules that name periods. `limit_fields` and `unit_loads` add the order limits.
`plan_reading` and `plan_table` read a plan back, and `writing/` writes.
`json_format` and `plan_format` hold what both sides agree on.
"""
