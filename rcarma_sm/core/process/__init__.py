"""The process at known parameters: its moments, its paths and its forecasts."""
