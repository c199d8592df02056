"""A result's predictions and simulated continuations."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import pandas as pd

from ..core.process import forecast
from ..inputs import options
from . import prediction
from .estimates import Estimates
from .prediction import PATHS, Prediction


@options.all_list_keywords
class ForecastMethods(Estimates):
    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        *,
        index: Any = None,
        repetitions: int = PATHS,
        rng: Any = None,
    ) -> Prediction:
        """Predictions from ``start`` to ``end``, both included: one step ahead in the sample, forecasts after it.

        Parameters
        ----------
        start, end : int, date or label, optional
            The default is the whole sample. Integers are positions, unless the labels are years. The first p
            values have no prediction, and are NaN.
        dynamic : bool, int or date
            Forecast from ``start``, from this many values after it, or from this date, without later data.
        exog : array_like, optional
            The regressors for the rows beyond the sample; raw columns for a formula.
        index : array_like, optional
            Labels for the result.
        repetitions : int
            The number of simulated paths behind intervals more than one step ahead.
        rng : optional
            Their seed. The default is fixed, so that intervals repeat.
        """
        calendar = self._fitted.frame.metadata.calendar
        first = 0 if start is None else calendar.position(start, "left")
        last = max(calendar.size - 1, first) if end is None else calendar.position(end, "right")
        return prediction.predict(self._likelihood, first, last + 1, dynamic, exog, index, repetitions, rng)

    def predict(
        self, start: Any = None, end: Any = None, dynamic: Any = False, exog: Any = None, *, index: Any = None
    ) -> pd.Series:
        """The means of :meth:`get_prediction`."""
        return self.get_prediction(start, end, dynamic, exog, index=index).predicted_mean

    def get_forecast(
        self,
        steps: Any = 1,
        exog: Any = None,
        *,
        index: Any = None,
        repetitions: int = PATHS,
        rng: Any = None,
    ) -> Prediction:
        """Forecasts of the next ``steps`` values, or up to a date. The rest is as for :meth:`get_prediction`.

        Labels continue the sample's. If those have no regular step, as with trading days, the forecasts are
        labelled 1, 2, ... unless ``index`` is given.
        """
        calendar = self._fitted.frame.metadata.calendar
        if isinstance(steps, numbers.Real) and not (calendar.is_year(steps) and steps > calendar.index[-1]):
            stop = calendar.size + options.integer(steps, "steps", 1, options.MAX_STEPS)
        else:
            stop = calendar.position(steps, "right") + 1
        return prediction.predict(self._likelihood, calendar.size, stop, False, exog, index, repetitions, rng)

    def forecast(self, steps: Any = 1, exog: Any = None, *, index: Any = None) -> pd.Series:
        """The means of :meth:`get_forecast`."""
        return self.get_forecast(steps, exog, index=index).predicted_mean

    def simulate(
        self,
        nsimulations: int,
        repetitions: int | None = None,
        rng: Any = None,
        *,
        exog: Any = None,
        index: Any = None,
    ) -> pd.Series | pd.DataFrame:
        """Paths of ``nsimulations`` values that continue the sample, one column for each repetition."""
        steps = options.integer(nsimulations, "nsimulations", 1, options.MAX_VALUES)
        count = 1 if repetitions is None else options.integer(repetitions, "repetitions", 1)
        options.within_memory(steps * count)
        exact, calendar = self._likelihood, self._fitted.frame.metadata.calendar
        level = prediction.future_level(exact, steps, exog)
        index = calendar.future(steps) if index is None else prediction.given_index(index, steps)
        simulator, paths = (
            forecast.fitted_simulator(exact.fit.parameters, np.random.default_rng(rng)),
            np.empty((count, steps)),
        )
        simulator.run(forecast.start_paths(simulator, exact.origin(calendar.size), count), steps, paths)
        paths += level
        if repetitions is None:
            return pd.Series(paths[0], index=index, name=exact.frame.metadata.name)
        return pd.DataFrame(paths.T, index=index)
