"""`search` for timed forms: windows, due times, the makespan and shared jobs.

The threads, their population and the annealed acceptance are those of the search without time.
Precedences are always kept. Latest times may be missed at a penalty that adapts (Ohlmann and Thomas
2007; Vidal et al. 2013). Moves are filtered by the length that they add (Subramanian and Farias
2017). Our own is the bound that prices a move in O(1): the cost of a segment is convex in the time
at which it begins, so it lies above its tangent at the current schedule.

| module | job |
|---|---|
| `solver` | The entry point, and the driver of the kernel. |
| `data`, `arcs`, `candidates` | The instance as kernels see it. |
| `construction` | Greedy routes, and all routes of a tiny instance. |
| `annealing` | The loop of perturbation, local search and acceptance, which adapts the penalty. |
| `perturbation`, `local_search` | Its first two steps. `neighbourhood` lists the moves to try. |
| `moves` | What a move does to a route, and whether the precedences allow it. |
| `schedule`, `evaluation` | The times and costs of a route, and by how much a move changes them. |
"""
