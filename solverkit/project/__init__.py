"""What every method of `ccpm` shares. `planner` is the Python front of the kernels in `passes`
(the critical path method, with buffers) and `dispatch` (list scheduling).
"""
