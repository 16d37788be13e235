"""The CP-SAT model of a route, in whole numbers."""
