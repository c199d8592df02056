"""Where a GARCH variance starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..design import Design, lagged, term_times
from ..linalg import least_squares
from ..parameters import Array

_TERMS = 75
_DECAY = 0.94


@dataclass(frozen=True)
class Backcast:
    """A weighted mean of the first squared residuals of a least-squares AR with a constant, as in arch.

    A fit keeps that regression, so new rows never change its start, and another series gets a start of its own.
    """

    mean: Array  # (k,), on the columns of the mean
    intercept: float
    theta: Array
    count: int

    @classmethod
    def estimate(cls, series: Array, design: Design, p: int, hold_back: int) -> Backcast:
        observed, times = ~np.isnan(series), term_times(series, hold_back)
        mean = design.to_original @ design.basis.dot(np.where(observed, series, 0.0)) / observed.sum()
        x = series - mean.dot(design.columns)
        intercept, *theta = least_squares(np.vstack([np.ones(len(times)), lagged(x, times, p)]), x[times])
        return cls(mean, float(intercept), np.array(theta), min(_TERMS, len(times)))

    def variance(self, series: Array, columns: Array, times: Array) -> float:
        times = times[: self.count]
        x = series[: times[-1] + 1] - self.mean.dot(columns[:, : times[-1] + 1])
        errors = x[times] - self.intercept - self.theta @ lagged(x, times, len(self.theta))
        weights = _DECAY ** np.arange(len(times))
        return float(weights @ errors**2 / weights.sum())
