"""Textbook parts that know no problem: graphs, sparse rows and fixed-point numbers."""
