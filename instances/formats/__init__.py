"""Readers and writers of files.

To add a format, write `read(source, options)`, which returns the keys of the JSON format, and give
it a row in `registry`; `build` makes the problem. A writer has its row in `writers`.
"""
