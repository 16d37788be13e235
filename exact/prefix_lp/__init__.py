"""A bound for `mlp` and `woct` at any size, from a linear program over the prefixes of a route.

Latency is the sum of the lengths of all prefixes. The LP has the mean prefix of each of 15 periods,
and connectivity cuts on each. It is kin to the time-indexed LPs of Chakrabarty and Swamy (2011) and
Post and Swamy (2015). Our own are the periods' means, which round no weight, and the window cuts.
docs/explanation/proofs-latency.md says why each row is valid.

solver    the rounds: PDHG, then new cuts and new arcs
rows      the variables and rows
program   the arcs, their lengths in fixed point, and the entries of the matrix
cuts      the pool of prefix cuts and window cuts, and their separation
pricing   the bound that any duals give, over all arcs, and the arcs that the LP lacks
woct/     what orders add: a mixture of the sequences in which they complete
"""
