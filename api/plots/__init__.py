"""Pictures of a result. Matplotlib is imported by these modules alone.

`picture` picks one of `route`, `timeline`, `gantt` and `progress`, which `kinds` lists, and
`titles` words its title. `stops` says what is done or late, `labelling` keeps the map's labels
apart, and `time_axis` writes clock times and dates. `canvas` and `colours` serve all.
"""
