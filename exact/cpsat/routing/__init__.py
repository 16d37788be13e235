"""The CP-SAT models of a route.

`circuit` is the model of `tsppc`; `order_circuits` (strong) and `waiting_flow` (small) add the
objective of `mlp` and `woct`. `timed_circuit` is for windows, due times and shared jobs. `scaling`
makes the data integer, and `solver` is the method.

To add a constraint: post it in `Circuit.__init__`, hint any new variable in `Circuit.values`,
round its data in `scaling` so that no feasible route is lost, and list its feature on the row of
`cpsat` in `api/methods/table.py`.
"""
