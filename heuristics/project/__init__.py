"""Searches for projects.

`search` takes turns between two parts. `evolution` is a steady-state GA for the makespan, which
`serial_generation` decodes with double justification (Valls, Ballestín and Quintanilla 2005).
`annealing` works on the objective itself, buffers included; its moves and its penalty on the
makespan are our own. `yokoyama` holds the two methods of Yokoyama and Goto (2016).
"""
