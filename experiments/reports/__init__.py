"""Reports: `contents` chooses the tables, `figures` draws, and `formats` writes both to a file."""
