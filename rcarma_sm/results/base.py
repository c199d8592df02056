"""What every result offers, whichever estimator made it."""

from __future__ import annotations

import copy
import math
import numbers
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from ..core.likelihood.banded.solver import LikelihoodFit
from ..core.moments import recursive
from ..core.moments.estimator import MomentFit
from ..core.parameters import Array
from ..core.process import forecast, theory
from ..core.process.noise import NORMAL
from ..core.process.simulation import Simulator
from ..exceptions import UndefinedWarning, warn
from ..inputs import options
from ..inputs.appending import appended, applied
from ..inputs.sample import MIN_VALUES, Sample
from ..report import notes
from ..report.plots import fit as plots
from ..report.plots.canvas import Canvas
from . import diagnostics, hypothesis, prediction
from .estimates import Estimates, normal_quantile
from .hypothesis import HypothesisTest
from .prediction import PATHS, Prediction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..model import RCARMA
    from ..report.tables import Summary
    from .likelihood import LikelihoodResults

Results = TypeVar("Results", bound="RCARMAResults")


@options.all_list_keywords
class RCARMAResults(Estimates):
    """The members that a moment fit and a likelihood fit share.

    On a moment fit, whatever needs alpha, tau2 and sigma2 (forecasts, coefficient paths, standardised
    residuals) comes from :attr:`MomentResults.mle`.

    Attributes
    ----------
    model : RCARMA
    params : Series
    nobs : int
        The number of terms: the values, less those that only serve as lags.
    method : str
        ``"moments"`` or ``"mle"``.
    cov_type : str
    """

    method: str

    def __init__(self, model: RCARMA, vector: Array, cov: Array, cov_type: str, carried: bool) -> None:
        hold_back = model._settings.hold_back
        super().__init__(
            model,
            model._names(self.method),
            vector,
            cov,
            model._stored.terms(hold_back) if model._stored else 0,
        )
        self.cov_type = cov_type
        self._carried = carried  # the estimates come from another sample
        # What was worked out from the data, and outlives them.
        self._tests: dict[str, HypothesisTest] = {}
        self._doubts: list[str] | None = None

    def __repr__(self) -> str:
        estimates = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<{type(self).__name__} of RCARMA{self.model.order}, {self.nobs} observations: {estimates}>"

    # What the two kinds of result provide

    @property
    def _exact(self) -> LikelihoodResults:
        raise NotImplementedError

    @property
    def _own_moments(self) -> MomentFit:
        """The moment fit of this result's own sample."""
        return self.model._moments

    @property
    def _own_maximum(self) -> LikelihoodFit | None:
        return None

    def _errors(self) -> tuple[Array, Array, Array]:
        """The positions of the terms, their residuals, and these on a common scale."""
        raise NotImplementedError

    def _carry(self: Results, sample: Sample) -> Results:
        """These estimates, on other data."""
        raise NotImplementedError

    def summary(self, alpha: float = 0.05) -> Summary:
        """The estimates, the tests, and notes on whatever should not be trusted.

        ``alpha`` sets the level of the intervals. The result prints as text, shows as HTML in a notebook,
        and has ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        from ..report.summary import summarise  # only now, since statsmodels' tables are slow to import

        return summarise(self, options.probability(alpha, "alpha"))

    # Residuals

    def _on_terms(self, times: Array, values: Array) -> pd.Series:
        index = self.model._outline.calendar.index
        contiguous = times[-1] - times[0] + 1 == len(times)
        return pd.Series(values, index=index[times[0] : times[-1] + 1] if contiguous else index[times])

    @property
    def resid(self) -> pd.Series:
        """The one-step errors; for a moment fit, those of the usual estimate. None after ``remove_data``."""
        return self._on_terms(*self._errors()[:2]) if self.model._stored else None

    @property
    def fittedvalues(self) -> pd.Series:
        """The series less :attr:`resid`. None after ``remove_data``."""
        if not self.model._stored:
            return None
        times, errors, _ = self._errors()
        return self._on_terms(times, self.model._sample.values[times] - errors)

    def test_serial_correlation(self, lags: int | None = None) -> pd.DataFrame:
        """Ljung-Box tests of the standardised residuals, at each lag up to ``lags``. The first p have no p-value."""
        return diagnostics.serial_correlation(self._exact._filter.standardised, lags, self.model.order[0])

    def test_heteroskedasticity(self, lags: int | None = None) -> pd.DataFrame:
        """Engle's ARCH-LM tests of the standardised residuals, at each lag up to ``lags``."""
        return diagnostics.heteroskedasticity(self._exact._filter.standardised, lags)

    def test_normality(self) -> pd.Series:
        """The Jarque-Bera test of the standardised residuals, with their skewness and kurtosis."""
        return diagnostics.normality(self._exact._filter.standardised)

    # Tests

    def test_alpha_zero(
        self,
        method: str | None = None,
        *,
        eta_dist: Any = "normal",
        eps_dist: Any = "normal",
        theta: str = "usual",
    ) -> HypothesisTest:
        """Test whether the random coefficients are serially uncorrelated.

        Parameters
        ----------
        method : {"wald", "robust", "score", "lr"}, optional
            ``"wald"`` is the paper's test, and the default on a moment fit. ``"robust"`` needs no noise law.
            Both are for p = 1 and q <= 1. ``"score"``, the default on a likelihood fit, is the strongest
            that holds under any noise and at a unit root. ``"lr"`` assumes Gaussian noise. At order (p, 0)
            the alternative is (p, 1).
        eta_dist, eps_dist : str or frozen scipy.stats distribution
            The noise laws that the Wald test assumes.
        theta : {"usual", "corrected"}
            The estimate at which the Wald test evaluates its variance.

        Returns
        -------
        HypothesisTest
            With NaN, and a warning that gives the cause, where the test does not exist.
        """
        method = hypothesis.checked_method(method, "method", self.method, self.model.order)
        eta, eps = options.noise(eta_dist, "eta_dist"), options.noise(eps_dist, "eps_dist")
        corrected = options.choice(theta, "theta", ("usual", "corrected")) == "corrected"
        if eta == eps == NORMAL and not corrected:
            return _announced(self._test(method))
        if method != "wald":
            raise ValueError(
                f'eta_dist, eps_dist and theta belong to the Wald test, not to "{method}". Leave them out.'
            )
        return _announced(hypothesis.wald(self._own_moments, eta, eps, corrected))

    def test_randomness(self) -> HypothesisTest:
        """Test whether the coefficients are random at all; alpha means nothing if they are not.

        The statistic is the likelihood ratio of order (p, 0) to a constant AR(p), scaled for the kurtosis of
        the noise. Its null law is a mixture of chi-squares.
        """
        return _announced(self._test("randomness"))

    def _test(self, method: str) -> HypothesisTest:
        if method not in self._tests:
            if method == "wald":
                self._tests[method] = hypothesis.wald(self._own_moments, NORMAL, NORMAL)
            elif method == "robust":
                self._tests[method] = hypothesis.robust(self._own_moments)
            else:
                model = self.model
                self._tests[method] = hypothesis.by_likelihood(
                    method, model._problem, model.order[1], self._own_maximum
                )
        return self._tests[method]

    def _reported(self, method: str) -> HypothesisTest:
        """A test for a report, which must appear even if the data do not support it."""
        try:
            return self._test(method)
        except ValueError as error:
            return self._tests.setdefault(method, HypothesisTest(method, math.nan, math.nan, 0, str(error)))

    def _data_doubts(self) -> list[str]:
        if self._doubts is None:
            times, _, errors = self._errors()
            needs_gaussian = self.method == "mle" and bool(self._exact._fit.parameters.alpha.any())
            self._doubts = notes.on_data(self.model._sample, times, errors, needs_gaussian)
        return self._doubts

    # Paths

    def coefficients(self, kind: str = "smoothed", alpha: float = 0.05) -> pd.DataFrame:
        """The path of the random coefficient, in columns ``mean``, ``se``, ``lower`` and ``upper``.

        ``kind="smoothed"`` uses the whole sample, and ``"filtered"`` the values up to each date. The
        intervals are at level ``1 - alpha`` and take the parameters as known. When p > 1 the columns have a
        first level for the lag: ``theta.L1``, ``theta.L2``, ...
        """
        smoothed = options.choice(kind, "kind", ("smoothed", "filtered")) == "smoothed"
        quantile, exact = normal_quantile(alpha), self._exact
        means, variances = exact._filter.smoothed() if smoothed else exact._filter.filtered()
        index = self._on_terms(exact._filter.times, means[0]).index
        paths = {
            name: pd.DataFrame(
                {"mean": mean, "se": se, "lower": mean - quantile * se, "upper": mean + quantile * se}, index
            )
            for name, mean, se in zip(exact._names[len(exact._fit.mean) :], means, np.sqrt(variances), strict=False)
        }
        return paths["theta"] if len(paths) == 1 else pd.concat(paths, axis=1)

    def recursive(self, window: int | None = None) -> pd.DataFrame:
        """The moment estimates on the sample that ends at each date.

        Each sample starts at the first value, or holds the last ``window`` values. Its constant is its own;
        other terms of the mean keep their whole-sample estimates. The columns are ``theta_usual``,
        ``vartheta_usual``, the corrected ``theta`` and ``gamma``, and ``lower`` and ``upper``: the
        iterated-logarithm band around the whole-sample usual estimate, within which ``theta_usual`` should
        end up staying.
        """
        model = self.model
        whole, x = model._moments, model._centred(model._moments.mean)
        window = None if window is None else options.integer(window, "window", MIN_VALUES, len(x))
        a, b, counts = recursive.usual_estimates(x, "c" in model.trend, window)
        times = np.flatnonzero((counts >= MIN_VALUES - 1) & (np.arange(len(x)) >= (window or 0) - 1))
        if not len(times):
            raise ValueError(f"No window of {window} values holds {MIN_VALUES - 1} complete terms. Use a wider one.")
        a, b, band = a[times], b[times], recursive.iterated_logarithm(whole.cov_usual[0, 0], counts[times])
        with np.errstate(all="ignore"):
            columns = [a, b, *theory.correct(a, b), whole.a - band, whole.a + band]
        names = ["theta_usual", "vartheta_usual", "theta", "gamma", "lower", "upper"]
        return pd.DataFrame(dict(zip(names, columns, strict=True)), self._on_terms(times, a).index)

    # Forecasts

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
        calendar = self.model._outline.calendar
        first = 0 if start is None else calendar.position(start, "left")
        last = max(calendar.size - 1, first) if end is None else calendar.position(end, "right")
        return prediction.predict(self._exact, first, last + 1, dynamic, exog, index, repetitions, rng)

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
        calendar = self.model._outline.calendar
        if isinstance(steps, numbers.Real) and not (calendar.is_year(steps) and steps > calendar.index[-1]):
            stop = calendar.size + options.integer(steps, "steps", 1, options.MAX_STEPS)
        else:
            stop = calendar.position(steps, "right") + 1
        return prediction.predict(self._exact, calendar.size, stop, False, exog, index, repetitions, rng)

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
        exact, calendar = self._exact, self.model._outline.calendar
        level = prediction.future_level(exact, steps, exog)
        index = calendar.future(steps) if index is None else prediction.given_index(index, steps)
        simulator, paths = (
            Simulator(exact._fit.parameters, np.random.default_rng(rng)),
            np.empty((count, steps)),
        )
        simulator.run(forecast.start_paths(simulator, exact._origin_at(calendar.size), count), steps, paths)
        paths += level
        if repetitions is None:
            return pd.Series(paths[0], index=index, name=self.model.endog_names)
        return pd.DataFrame(paths.T, index=index)

    # New data

    def append(self: Results, endog: Any, exog: Any = None, refit: bool = False) -> Results:
        """A result for the sample followed by new rows, under the same estimates unless ``refit``.

        After a formula, ``endog`` may be one DataFrame with all the raw columns.
        """
        settings = self.model._settings
        rows = (endog, exog) if settings.formula is None else settings.formula.new_rows(endog, exog, continues=True)
        return self._continued(appended(self.model._sample, *rows, settings.missing), refit)

    def apply(self: Results, endog: Any, exog: Any = None, refit: bool = False) -> Results:
        """A result for another series, under the same estimates unless ``refit``. A time trend restarts at 1."""
        settings = self.model._settings
        rows = (endog, exog) if settings.formula is None else settings.formula.new_rows(endog, exog, continues=False)
        return self._continued(applied(self.model._outline, *rows, settings.missing), refit)

    def _continued(self: Results, sample: Sample, refit: bool) -> Results:
        if refit:
            return self.model._with(sample).fit(self.method, cov_type=self.cov_type)  # type: ignore[return-value]
        if sample.terms(self.model._settings.hold_back) < 2:
            raise ValueError(
                "The new data hold fewer than two values with all their lags observed. Give a longer series."
            )
        return self._carry(sample)

    # Saving

    def remove_data(self) -> None:
        """Drop everything that grows with the sample. The summary, the tests and forecasts remain.

        The model, and other results that share it, keep their data.
        """
        if self.model._stored:
            for method in (*hypothesis.ALPHA_TESTS[2 * (self.model.order > (1, 1)) :], "randomness"):
                self._reported(method)
            self._data_doubts()
            self._shed()
            self.model = self.model._with(None)
            self.data = self.model.data

    def _shed(self) -> None:
        """Work out what must outlive the data, and forget what holds them."""
        raise NotImplementedError

    def __copy__(self: Results) -> Results:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _tests=dict(self._tests))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        from ..storage import state  # it builds results, so it cannot be imported before this module

        return state.restore_results, (state.of_results(self),)

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Write the result to a path or a binary file, in a form that every later release loads.

        ``remove_data`` leaves the data out of the file, and this object whole. If saving fails, an earlier
        file at the path is untouched.
        """
        from ..storage import files

        saved = copy.copy(self)
        if remove_data:
            saved.remove_data()
        files.write(saved, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read a saved result. The file is a pickle, which can run code: load only from a source that you trust."""
        from ..storage import files

        return files.read(fname, RCARMAResults)

    # Pictures

    def plot_diagnostics(
        self, lags: int = 10, fig: Figure | None = None, figsize: Any = None, *, ax: Any = None
    ) -> Figure:
        """The standardised residuals: over time, as a histogram, against normal quantiles, and their correlogram.

        Every plot returns its figure. It draws on ``ax``, which holds one axes for each panel, or in ``fig``,
        or else in a new figure of size ``figsize``.
        """
        return plots.diagnostics(self._exact, lags, Canvas(ax, fig, figsize))

    def plot_acf(self, lags: int = 10, *, ax: Any = None, fig: Figure | None = None, figsize: Any = None) -> Figure:
        """The sample autocorrelations, against the fitted ones and a plain AR(1)'s."""
        return plots.acf(self, lags, Canvas(ax, fig, figsize))

    def plot_predict(
        self,
        steps: Any = 12,
        exog: Any = None,
        *,
        history: int = 60,
        index: Any = None,
        ax: Any = None,
        fig: Figure | None = None,
        figsize: Any = None,
    ) -> Figure:
        """A fan chart of the next ``steps`` values, with 50%, 80% and 95% bands, after the last ``history``."""
        return plots.fan(self, self.get_forecast(steps, exog, index=index), history, Canvas(ax, fig, figsize))

    def plot_coefficients(
        self,
        kind: str = "smoothed",
        alpha: float = 0.05,
        *,
        ax: Any = None,
        fig: Figure | None = None,
        figsize: Any = None,
    ) -> Figure:
        """The path of the coefficient with its band, in one panel for each lag."""
        return plots.coefficients(self._exact, kind, alpha, Canvas(ax, fig, figsize))

    def plot_recursive(
        self, window: int | None = None, *, ax: Any = None, fig: Figure | None = None, figsize: Any = None
    ) -> Figure:
        """The estimates of :meth:`recursive`, with the iterated-logarithm band."""
        return plots.recursive(self, window, Canvas(ax, fig, figsize))


def _announced(test: HypothesisTest) -> HypothesisTest:
    if math.isnan(test.statistic):
        warn(test.note, UndefinedWarning)
    return test
