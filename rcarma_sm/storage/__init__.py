"""Saved results: plain data with a format version."""
