"""Routing problems from tables of stops, costs and orders."""
