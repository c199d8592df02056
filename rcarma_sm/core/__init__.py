"""The numerics: arrays in, frozen dataclasses out. Nothing here knows of pandas or statsmodels."""
