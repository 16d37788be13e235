"""Routing with time, by dynamic programming over Pareto labels of cost and time.

The labels and their tests are those of Dumas, Desrosiers, Gélinas and Solomon (1995). The
completion bounds come from ng-routes (Baldacci, Mingozzi and Roberti 2012). The backward search
for a makespan follows Soulignac (2026).

| module | job |
|---|---|
| `labels` | the kernel that extends a layer of labels |
| `completion_bounds` | its look-up of a lower bound on the rest of a route |
| `passes` | one pass over all layers, exact or as a beam |
| `proof` | the cutoff, the work done, and what a pass may claim |
| `forms` | forms derived from another |
| `solver` | the method `dp` on timed forms |
| `window_bound` | a bound with nothing to compile |
| `ng_routes` | the kernel of the relaxation |
| `relaxation` | its Lagrange multipliers and neighbourhoods |
| `prover` | the prover of `auto`, which puts these together |
| `feasibility` | quick proofs that some of the windows leave no route |
"""
