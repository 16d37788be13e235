"""Routing problems from tables of stops, costs and orders.

- `problem`: `read_routing`, which decides what each table is for and builds the problem's keys.
- `matrix_layout` finds a cost matrix on a sheet. `matrix` and `arcs` read a matrix or a list of
  arcs into `costs`, in the one unit that `measure` keeps.
- `nodes` come from those costs, from `coordinates`, or from jobs that make `products`.
- `orders`: the sets of nodes of a `woct`. `weights` are given, or come from priorities.
- `time_columns` finds windows and due dates, and `timetable` counts them from the start.
"""
