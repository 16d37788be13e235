"""The formats of the benchmark libraries.

Routing: `tsplib` (laid out by `tsplib_file`), `tour`, `trp`, `tsptw`, `pdtsp`, `wt_sds` and
`routing_writers`. Projects: `rcpsp` and `jobshop`. `numbers` reads the numbers of them all.
"""
