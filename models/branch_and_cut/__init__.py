"""Our branch and cut (Padberg and Rinaldi 1991) on HiGHS's LP solver.

HiGHS's own tree takes no cuts from outside, and its verdicts hold only to its tolerances. Ours
prunes a node only on a safe bound, or when its route is fixed and evaluated, so it is exact for
any data. `tree` selects nodes, `branching` variables; `cutting_planes` asks the formulation for
cuts and fixes variables; `relaxation` is the LP; `primal_heuristics` builds routes.
"""
