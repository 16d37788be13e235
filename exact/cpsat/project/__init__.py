"""Proofs and bounds for projects."""
