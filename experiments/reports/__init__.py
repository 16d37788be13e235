"""Reports: `contents` and `paper` choose the tables, and `figures` draws.

`formats` writes both to a file, for which `latex` fits the tables to a page.
"""
