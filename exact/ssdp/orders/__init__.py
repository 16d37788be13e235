"""Bounds and proofs for `woct`."""
