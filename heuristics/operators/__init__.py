"""The compiled operators of the published routing heuristics, from which to build a variant too.

| module | job |
|---|---|
| `run`, `graph` | One run of a method, and the instance in integers. |
| `tour` | A route under local search. Its kernels are in `local_search`. |
| `moves`, `concatenation` | The neighbourhoods, and the O(1) evaluation of a move. |
| `crossovers`, `mutations`, `topological` | Genetic operators on one chromosome. |
| `population` | Fitness, selection and variation of a whole population. |
"""
