"""Mixed-integer formulations of the routing problems in Pyomo, and their solvers.

* `formulation` is the base class. `mip/` has our own models and their cuts (the precedence cuts
  are separated in `mip/precedence_cuts`), `papers/` the published ones, and `methods` their names.
* `translation` turns a model into a `program` of arrays. `solving` gives that to our
  `branch_and_cut/` or, by `driver`, to `highs` or `other_solvers` (in a `child` process).
  `edited` solves a model that a user has changed.

To add a constraint: write it with `require` in a formulation's `build` (`mip/arcs` serves all of
`mip`), give any new variable its value in `values`, make `Routing.is_feasible` check it, and list
its feature on the method's row in `api/methods/table.py`. Methods that lack it then refuse it.
"""
