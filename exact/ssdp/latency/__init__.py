"""Bounds and proofs for `mlp`."""
