"""Predictions inside the sample and forecasts beyond it."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.parameters import Array, Parameters
from ..core.process import forecast
from ..core.process.simulation import Simulator
from ..exceptions import DataWarning, warn
from ..fitted.likelihood import FittedLikelihood
from ..inputs import options, regressors
from .estimates import normal_quantile

PATHS = 40_000  # the ends of a 95% interval then have a Monte Carlo error near 0.015 standard deviations
_MAX_PATHS = 10_000_000


@dataclass(frozen=True)
class _Paths:
    """How to simulate the last rows of a prediction."""

    parameters: Parameters
    origin: forecast.Origin
    level: Array  # the deterministic mean at every step from the origin
    count: int
    seed: Array

    def quantiles(self, levels: Array) -> Array:
        simulator = Simulator(self.parameters, np.random.default_rng(self.seed))
        return self.level[:, None] + forecast.quantiles(simulator, self.origin, len(self.level), levels, self.count)


@options.all_list_keywords
class Prediction:
    """Predicted values with their variances and intervals, at the estimated parameters.

    Attributes
    ----------
    predicted_mean, se_mean : Series
        The exact mean and standard deviation of each value, given the data before it.
    row_labels : Index
    """

    def __init__(self, mean: Array, deviation: Array, index: pd.Index, paths: _Paths | None) -> None:
        self._mean, self._deviation, self._paths = mean, deviation, paths
        self.row_labels = index
        self.predicted_mean = pd.Series(mean, index=index, name="predicted_mean", copy=True)
        self.se_mean = pd.Series(deviation, index=index, name="mean_se", copy=True)

    @property
    def var_pred_mean(self) -> pd.Series:
        """The exact variance of each value."""
        with np.errstate(over="ignore"):
            return pd.Series(self._deviation**2, index=self.row_labels, name="var_pred_mean")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Equal-tailed intervals at level ``1 - alpha``, in columns ``lower`` and ``upper``.

        One step ahead the law is Gaussian. Further ahead it is skewed and heavy-tailed, and the ends are
        quantiles of simulated paths.
        """
        ends = self._mean[:, None] + np.outer(self._deviation, [-1, 1]) * normal_quantile(alpha)
        if self._paths is not None:
            simulated = self._paths.quantiles(np.array([alpha / 2, 1 - alpha / 2]))[1:][-len(ends) :]
            ends[-len(simulated) :] = simulated
        return pd.DataFrame(ends, index=self.row_labels, columns=["lower", "upper"])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``."""
        columns = np.column_stack([self._mean, self._deviation, self.conf_int(alpha)])
        return pd.DataFrame(
            columns, index=self.row_labels, columns=["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        )


def future_level(fitted: FittedLikelihood, steps: int, exog: Any) -> Array:
    """The deterministic mean of the next ``steps`` values."""
    for note in fitted.data_notes:
        if note.topic == "outlier" and not fitted.carried:
            warn(f"{note.text} The forecasts rest on a likelihood fit that it distorts.", DataWarning)
    return np.dot(fitted.mean, fitted.frame.future_columns(exog, steps))


def given_index(index: Any, count: int) -> pd.Index:
    if np.ndim(index) != 1 or len(index) != count:
        raise ValueError(f"index must hold {count} label(s), one for each value asked for; it has {np.size(index)}.")
    return index if isinstance(index, pd.Index) else pd.Index(index)


def predict(
    fitted: FittedLikelihood,
    start: int,
    stop: int,
    dynamic: Any,
    exog: Any,
    index: Any,
    repetitions: Any,
    rng: Any,
) -> Prediction:
    """Positions ``start`` to ``stop - 1``: one step ahead up to the origin, and a forecast from there."""
    frame, parameters = fitted.frame, fitted.fit.parameters
    calendar = frame.metadata.calendar
    if stop <= start:
        raise ValueError(f"The prediction ends (position {stop - 1}) before it starts (position {start}).")
    ahead = options.integer(max(stop - calendar.size, 0), "steps", 0, options.MAX_STEPS)
    count = options.integer(repetitions, "repetitions", 100, _MAX_PATHS)
    origin = min(_dynamic_origin(fitted, start, dynamic), stop)
    level = future_level(fitted, ahead, exog) if ahead else np.empty(0)
    mean, deviation = np.full((2, stop - min(start, origin)), np.nan)
    offset = stop - len(mean)

    if offset < calendar.size:
        values, known = frame.sample.values, fitted.filter
        inside = (known.times >= offset) & (known.times < origin)
        times = known.times[inside]
        mean[times - offset], deviation[times - offset] = (
            values[times] - known.errors[inside],
            known.deviations[inside],
        )
        columns = regressors.mean_columns(frame.settings.trend, frame.sample.exog[:, origin:stop], origin)
        level = np.concatenate([np.dot(fitted.mean, columns), level])

    paths = None
    if origin < stop:
        state = fitted.origin(origin)
        means, variances = forecast.moments(parameters, state, stop - origin)
        mean[origin - offset :], deviation[origin - offset :] = level + means, np.sqrt(variances)
        if parameters.tau2.any() and stop - origin > 1:
            seed = np.random.default_rng(0 if rng is None else rng).integers(2**63, size=2)
            paths = _Paths(parameters, state, level, count, seed)
    row_labels = calendar.between(start, stop) if index is None else given_index(index, stop - start)
    return Prediction(mean[start - offset :], deviation[start - offset :], row_labels, paths)


def _dynamic_origin(fitted: FittedLikelihood, start: int, dynamic: Any) -> int:
    calendar = fitted.frame.metadata.calendar
    if isinstance(dynamic, bool | np.bool_) or dynamic is None:
        origin = start if dynamic else calendar.size
    elif isinstance(dynamic, numbers.Integral) and not calendar.is_year(dynamic):
        origin = start + options.integer(dynamic, "dynamic", 0)
    else:
        origin = calendar.position(dynamic, "left")
    return min(max(origin, fitted.frame.settings.hold_back), calendar.size)
