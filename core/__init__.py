"""What all solvers share: the budget, the outcome, errors and compilation."""

from seqopt.core import sources  # noqa: F401, for it must see the files as they are imported
