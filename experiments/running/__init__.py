"""Doing the runs of a plan, each in a worker process that can be killed.

The `driver` submits jobs to this machine's `pool`, or to the pools of a Dask `cluster`. Each
`worker` of a pool supervises one process, which runs the program in `child`.
"""
