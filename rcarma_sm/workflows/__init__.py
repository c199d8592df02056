"""Loops over the model: many series, many orders, many replications."""
