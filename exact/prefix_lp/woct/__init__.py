"""The prefix LP for `woct`, over a mixture of chains. It is our own.

A *chain* is a sequence in which the orders complete, and a *step* of it serves one more order.
An order's *place* is the weight that is served before it. A set of orders is a bit mask.
docs/explanation/proofs-orders.md says why the bound is valid.

solver    the rounds, each of which ends with new chains as columns
rows      the rows for orders, and what a chain demands of them
covering  the covering cuts, and their separation
chains    what a chain pays at given duals, and a local search for cheap ones
lattice   the least that any chain pays, by a DP over the sets of orders
"""
