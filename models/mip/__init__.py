"""`mip`: our own formulations, and the separation of their cuts.

`arcs` is the model of `tsppc`; `time_indexed` (`mlp`) and `order_flows` (`woct`) add to it,
and so does `time_flow`, for any problem with windows, due times or shared jobs.
`precedence_cuts` separates the subtour and precedence cuts of all three, with `alternation_cuts`.
"""
