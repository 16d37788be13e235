"""Compilation with numba: the decorators, the cache of machine code, and lean arrays."""
