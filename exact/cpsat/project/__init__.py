"""The CP-SAT models of a project: for the makespan, and for the buffered finish, which is our own.

schedule_model  starts under links and capacities: no-overlap and cumulative constraints
resource_flow   the arcs that levelling adds, as a resource flow (Artigues et al. 2003)
criticality     which tasks have no total float
buffered        the buffers and the buffered finish
solver          the method: the least makespan first, and then the buffered finish
"""
