"""The models in OR-Tools CP-SAT, and their driver."""
