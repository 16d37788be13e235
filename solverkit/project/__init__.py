"""Schedule generation and the compiled evaluator, for every method of `ccpm`."""
