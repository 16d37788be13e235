"""SSDP for `woct`: a stage is the position and a phase, which is the set of finished orders.

`solver` bounds the `unions` of orders by trees, then runs `branching` on which order finishes next.
"""
