"""The dynamic program over (visited set, last node) of Held and Karp (1962), as Liu (2008) uses it.

`solver` chooses between a full table (`dense`) and hashed `layers` of only those sets that the
precedences allow (`sparse`). The `state_count` that it chooses by is our own.
"""
