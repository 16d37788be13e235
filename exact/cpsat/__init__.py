"""Models in OR-Tools CP-SAT: `routing/`, `project/`, and the `driver` that runs either."""
