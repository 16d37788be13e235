"""Bounds and proofs for `woct`. A *chain* is the sequence of the sets of finished orders.

The bounds by the prefix LP and by prices are our own. docs/explanation/proofs-orders.md says why
each is valid.

solver     the entry point, which chooses among the next four
unions     bounds the time to cover each union of orders; `chains` finds the cheapest sequences
places     branches on where orders begin, with the LP of `exact/prefix_lp/woct` in each branch
pricing    bounds any number of orders, by the `rewards` of a walk on a `grid` of time
branching  on which order finishes next, with an SSDP on the `phases` of each branch
tuning     the rounds in which `pricing` improves its prices
"""
