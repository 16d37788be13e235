"""Bounds from walks, which may repeat and skip nodes, and their refinement into proofs."""
