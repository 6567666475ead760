"""Problems and plans in files.

Start with `reading`, and then `gathering`, which calls each step of a read: `sources` loads a file
as sheets of `cells/`, `sheets/` tells what each is for, `weighing/` what each column is, and
`layouts/` reads them, with `vocabulary/` and `calendar/`. `problem_fields` converts units, with
`rule_fields` for the rules that name periods. `limit_fields` and `unit_loads` add the order limits,
and `groups` parts the items by supplier.
`plan_reading`, `plan_table` and `next_order_table` read a plan back, and `writing/` writes.
`json_format`, `plan_format` and `plan_checksums` hold what both sides agree on.
"""
