"""Frozen estimates with their sample: the values that results, reports and storage are made from."""
