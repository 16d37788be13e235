"""Complete enumeration of a project's resource orders (Yokoyama and Goto 2016)."""
