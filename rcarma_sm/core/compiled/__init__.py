"""Compiled steps of the nonlinear filter. Importing this package imports numba, so only its users do."""
