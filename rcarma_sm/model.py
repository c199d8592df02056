"""The statsmodels model class: arguments in, results out."""

from __future__ import annotations

import math
import sys
from collections import ChainMap
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from .core.design import Design
from .core.likelihood.banded import solver as mle
from .core.likelihood.banded.evaluation import Likelihood
from .core.likelihood.banded.search import MAXITER
from .core.linalg import NoLikelihoodError
from .core.moments import estimator as moments
from .core.parameters import Array
from .inputs import options, regressors
from .inputs.formula import Formula, read_formula
from .inputs.sample import MISSING, Outline, Sample, check_moment_fit, check_random, check_terms, read_sample
from .process import RCARMAProcess
from .results import LikelihoodResults, MomentResults, RCARMAResults

METHODS = ("moments", "mle")


class _NoDataError(ValueError, AttributeError):
    """Also an AttributeError, so that hasattr and inspect survive a result without data."""


@dataclass(frozen=True)
class Settings:
    """The model, apart from its data."""

    order: tuple[int, int]
    trend: str
    missing: str
    hold_back: int
    formula: Formula | None = None

    @classmethod
    def checked(cls, order: Any, trend: Any, missing: Any, hold_back: Any) -> Settings:
        p, q = options.order(order)
        return cls(
            (p, q),
            options.choice(trend, "trend", regressors.TRENDS),
            options.choice(missing, "missing", MISSING),
            p if hold_back is None else options.integer(hold_back, "hold_back", p),
        )

    def checked_method(self, method: Any) -> str:
        is_papers = self.order == (1, 1) and self.hold_back == 1
        if method is None:
            return "moments" if is_papers else "mle"
        if options.choice(method, "method", METHODS) == "moments" and not is_papers:
            asked = f"order {self.order}" if self.order != (1, 1) else f"hold_back={self.hold_back}"
            raise ValueError(
                f'method="moments" exists at order (1, 1) on the whole sample, not with {asked}. Use method="mle".'
            )
        return method


@cache
def dynamic_names(method: str, p: int, q: int) -> tuple[str, ...]:
    """The names of the parameters that follow the mean's. A suffix appears only where there are several."""
    if method == "moments":
        return "theta", "gamma"
    lags = [f".L{i + 1}" for i in range(p)] if p > 1 else [""]
    terms = [str(j + 1) for j in range(q)] if q != 1 else [""]
    alphas = [f"alpha{term}{lag}" for lag in lags for term in terms]
    return *(f"theta{lag}" for lag in lags), *alphas, *(f"tau2{lag}" for lag in lags), "sigma2"


@options.all_list_keywords
class RCARMA(TimeSeriesModel):
    r"""A regression whose errors follow an autoregression with serially correlated random coefficients.

    .. math::

        Y_t = \text{const} + \text{exog}_t \beta + X_t, \qquad
        X_t = \theta_t X_{t-1} + \varepsilon_t, \qquad
        \theta_t = \theta + \eta_t + \alpha \eta_{t-1}

    The noises have variances ``sigma2`` and ``tau2``, and ``gamma`` is ``alpha * tau2``. At order (p, q),
    each of p lags has a coefficient of its own: a mean plus an MA(q) noise.

    Parameters
    ----------
    endog : array_like
        The series. It is copied, and missing values at its ends are trimmed.
    exog : array_like, optional
        Regressors, one row for each value, without a constant.
    order : (int, int)
        p from 1 to 24, and q from 0 to 4.
    trend : {"c", "n", "t", "ct"}
        A constant, nothing, a time trend, or both. The paper's model is ``"n"``.
    dates : array_like, optional
        Dates to use as labels.
    freq : str or offset, optional
        The frequency of the dates. With it, an absent date is a missing value.
    missing : {"raise", "drop", "skip"}
        For missing values inside the sample: refuse them, close the gaps, or keep time and use only
        the terms whose values were all observed.
    hold_back : int, optional
        How many values only serve as lags; p by default. Models compare by likelihood when it is equal.

    Examples
    --------
    >>> series = RCARMA.simulate(1000, 0.3, alpha=0.5, tau2=0.1, rng=1)
    >>> list(RCARMA(series).fit().params.index)
    ['const', 'theta', 'gamma']
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        order: tuple[int, int] = (1, 1),
        trend: str = "c",
        *,
        dates: Any = None,
        freq: Any = None,
        missing: str = "raise",
        hold_back: int | None = None,
    ) -> None:
        settings = Settings.checked(order, trend, missing, hold_back)
        sample = read_sample(endog, exog, settings.missing, dates, freq)
        self._attach(settings, sample.outline, sample)
        self._design  # noqa: B018 - the checks that a fit needs

    @classmethod
    def _assemble(cls, settings: Settings, outline: Outline, sample: Sample | None) -> RCARMA:
        """A model from parts that are already checked. Without a sample, it serves a result without data."""
        model = cls.__new__(cls)
        model._attach(settings, outline, sample)
        return model

    def _attach(self, settings: Settings, outline: Outline, sample: Sample | None) -> None:
        self._settings, self._outline, self._stored = settings, outline, sample
        # The base class gets bare arrays: its own handling of labels warns, fails or mislabels.
        values = np.zeros(2) if sample is None else _read_only(sample.values)
        exog = _read_only(sample.exog.T) if sample is not None and len(sample.exog) else None
        super().__init__(values, exog, hasconst=False)
        self.data.ynames, self.data.xnames = outline.name, list(outline.exog_names) or None
        self.data.param_names = self._names("mle")
        regressors.check_names([*self.data.param_names, "gamma"])
        self.k_constant = int("c" in settings.trend)
        if sample is None:
            self.endog = self.data.endog = self.data.orig_endog = None
            return
        self.data._cache["row_labels"] = index = outline.calendar.index
        if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            self.data.dates = index

    def __reduce__(self) -> tuple[Any, ...]:
        from .storage import state  # it builds models, so it cannot be imported before this module

        return state.restore_model, (state.of_model(self),)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: pd.DataFrame,
        order: tuple[int, int] = (1, 1),
        trend: str | None = None,
        *,
        subset: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "raise",
        hold_back: int | None = None,
    ) -> RCARMA:
        """A model from a patsy formula, such as ``"y ~ x + C(quarter)"``.

        The formula's intercept is the parameter ``const``; write ``- 1`` to leave it out. ``trend`` adds to
        the formula, and never a second constant. ``subset`` selects rows, as ``data.loc`` does. The other
        arguments are those of the class. Forecasts take a DataFrame of the future raw columns.
        """
        if not isinstance(formula, str):
            raise TypeError(f"formula must be text such as 'y ~ x', not {type(formula).__name__}.")
        if not isinstance(data, pd.DataFrame | dict):
            raise TypeError(f"data must be a pandas DataFrame, not {type(data).__name__}.")
        settings = Settings.checked(order, "n" if trend is None else trend, missing, hold_back)
        frame = pd.DataFrame(data)
        frame = frame if dates is None else frame.set_axis(pd.Index(dates))
        caller = sys._getframe(2)  # past the wrapper that checks the keywords
        parsed, frame, note = read_formula(formula, frame, subset, ChainMap(caller.f_locals, caller.f_globals))
        if parsed.has_intercept:
            settings = replace(settings, trend="ct" if "t" in settings.trend else "c")
        sample = read_sample(*parsed.evaluate(frame), settings.missing, freq=freq)
        outline = replace(sample.outline, notes=(*note, *sample.outline.notes))
        model = cls._assemble(replace(settings, formula=parsed), outline, replace(sample, outline=outline))
        model._design  # noqa: B018 - the checks that a fit needs
        return model

    @classmethod
    def simulate(
        cls,
        nobs: int,
        theta: Any,
        alpha: Any = 0.0,
        tau2: Any = 0.0,
        sigma2: float = 1.0,
        *,
        eta_dist: Any = "normal",
        eps_dist: Any = "normal",
        burn: int | None = None,
        x0: Any = None,
        repetitions: int | None = None,
        index: Any = None,
        return_coefficients: bool = False,
        rng: Any = None,
    ) -> Any:
        """Simulate the process, with mean 0.

        Parameters
        ----------
        nobs : int
            The length of each path.
        theta, alpha, tau2, sigma2, eta_dist, eps_dist
            As for :class:`RCARMAProcess`. Here a law may be skewed.
        burn : int, optional
            Steps to discard first. By default, enough for a stationary process to forget its start, judged
            by its Lyapunov exponent; none if the process is not stationary or ``x0`` is given.
        x0 : float or array_like, optional
            The value before the first, or the p values before it, oldest first. The default is 0.
        repetitions : int, optional
            The number of paths, one in each column.
        index : array_like, optional
            Labels, which make the result a Series or a DataFrame.
        return_coefficients : bool
            Also return theta[t], shaped like the paths; when p > 1 it has a second axis for the lag.
        rng : optional
            A seed or a generator, as for ``numpy.random.default_rng``.

        Raises
        ------
        ValueError
            If a path overflows.
        """
        process = RCARMAProcess(theta, alpha, tau2, sigma2, eta_dist=eta_dist, eps_dist=eps_dist)
        return process.generate_sample(
            nobs,
            burn=burn,
            x0=x0,
            repetitions=repetitions,
            index=index,
            return_coefficients=return_coefficients,
            rng=rng,
        )

    @property
    def order(self) -> tuple[int, int]:
        """(p, q)."""
        return self._settings.order

    @property
    def trend(self) -> str:
        """The deterministic terms of the mean."""
        return self._settings.trend

    @property
    def formula(self) -> str | None:
        """The formula, if the model came from one."""
        return self._settings.formula.text if self._settings.formula else None

    @property
    def param_names(self) -> list[str]:
        """The names of a likelihood fit's parameters, in the order that :meth:`loglike` takes them."""
        return self._names("mle")

    def _names(self, method: str) -> list[str]:
        return [*regressors.mean_names(self.trend, self._outline), *dynamic_names(method, *self.order)]

    @property
    def _sample(self) -> Sample:
        if self._stored is None:
            raise _NoDataError(
                "This needs the data, which remove_data() dropped. The result still gives its summary, tests and "
                "forecasts; use apply(series) to give it data again."
            )
        return self._stored

    @cached_property
    def _design(self) -> Design:
        """The design of the mean, once the sample is known to support a fit."""
        check_terms(self._sample, self._settings.hold_back, len(self.data.param_names))
        check_random(self._sample.values, self.order[0])
        return regressors.checked_design(self._sample, self.trend)

    @cached_property
    def _problem(self) -> mle.Problem:
        return mle.Problem(self._sample.values, self._design, self.order[0], self._settings.hold_back)

    @cached_property
    def _moments(self) -> moments.MomentFit:
        fit = moments.estimate(self._sample.values, self._design, self._sample.observed)
        check_moment_fit(fit)
        return fit

    def _centred(self, mean: Array) -> Array:
        """The series less a fitted mean."""
        return self._sample.values - np.dot(mean, regressors.mean_columns(self.trend, self._sample.exog))

    def _with(self, sample: Sample | None) -> RCARMA:
        """The same model on other data, or on none."""
        return self._assemble(self._settings, sample.outline if sample else self._outline.without_data(), sample)

    def _at_order(self, order: tuple[int, int]) -> RCARMA:
        """A lower order on the same terms."""
        return self._assemble(replace(self._settings, order=order), self._outline, self._sample)

    @overload
    def fit(
        self,
        method: Literal["mle"],
        *,
        cov_type: str | None = ...,
        start_params: Any = ...,
        maxiter: int | None = ...,
    ) -> LikelihoodResults: ...

    @overload
    def fit(self, method: Literal["moments"], *, cov_type: str | None = ...) -> MomentResults: ...

    @overload
    def fit(
        self,
        method: str | None = ...,
        *,
        cov_type: str | None = ...,
        start_params: Any = ...,
        maxiter: int | None = ...,
    ) -> MomentResults | LikelihoodResults: ...

    def fit(
        self,
        method: str | None = None,
        *,
        cov_type: str | None = None,
        start_params: Any = None,
        maxiter: int | None = None,
    ) -> RCARMAResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"moments", "mle"}, optional
            The paper's corrected estimates, which are the default at order (1, 1), or the exact Gaussian
            likelihood, which is the default at other orders.
        cov_type : str, optional
            For moments, ``"HAC"`` (default) or ``"model"``, the paper's closed form at the likelihood
            estimates. For the likelihood, ``"robust"`` (default), ``"oim"`` or ``"opg"``.
        start_params : array_like, optional
            A further start for the likelihood, in the order of :attr:`param_names`. The highest maximum
            from any start is returned.
        maxiter : int, optional
            The most Newton steps from each start; 500 by default.

        Returns
        -------
        MomentResults or LikelihoodResults
        """
        if self._settings.checked_method(method) == "moments":
            if start_params is not None or maxiter is not None:
                raise ValueError(
                    'The moment fit has a closed form, so it takes no start_params or maxiter. Use method="mle".'
                )
            cov_type = options.choice("HAC" if cov_type is None else cov_type, "cov_type", ("HAC", "model"))
            return MomentResults._estimated(self, cov_type)
        cov_type = options.choice("robust" if cov_type is None else cov_type, "cov_type", mle.COV_TYPES)
        start = None if start_params is None else self._vector(start_params, "start_params")
        if start is not None and not self._is_admissible(start):
            raise ValueError("start_params has a negative variance. tau2 and sigma2 must be at least 0.")
        limit = MAXITER if maxiter is None else options.integer(maxiter, "maxiter", 0)
        return LikelihoodResults._estimated(self, self._problem.fit(self.order[1], cov_type, start, limit), cov_type)

    def _vector(self, params: Any, what: str = "params") -> Array:
        names = self.param_names
        if isinstance(params, dict | pd.Series) and set(params.keys()) == set(names):
            params = [params[name] for name in names]
        vector = options.finite(params, what)
        if vector.shape != (len(names),):
            raise ValueError(
                f"{what} must hold the likelihood's {len(names)} parameters, {names}; its shape is {vector.shape}."
            )
        return vector

    def _is_admissible(self, vector: Array) -> bool:
        return bool((vector[-self.order[0] - 1 :] >= 0).all())

    def _at(self, params: Any) -> tuple[Likelihood, Array]:
        vector = self._vector(params)
        if not self._is_admissible(vector):
            raise NoLikelihoodError("The likelihood needs variances tau2 and sigma2 that are not negative.")
        return self._problem.at(vector), vector

    def loglike(self, params: Any) -> float:
        """The exact Gaussian log-likelihood, given the first p values; ``-inf`` at a negative variance."""
        try:
            return self._at(params)[0].value
        except NoLikelihoodError:
            return -math.inf

    def loglikeobs(self, params: Any) -> Array:
        """The log-likelihood of each term."""
        return self._at(params)[0].contributions

    def score(self, params: Any) -> Array:
        """The gradient of :meth:`loglike`, computed analytically."""
        likelihood, vector = self._at(params)
        return likelihood.gradient @ self._problem.jacobian(vector)

    def score_obs(self, params: Any) -> Array:
        """The gradients of :meth:`loglikeobs`, one row for each term."""
        likelihood, vector = self._at(params)
        return likelihood.scores().T @ self._problem.jacobian(vector)

    def hessian(self, params: Any) -> Array:
        """The Hessian of :meth:`loglike`, computed analytically."""
        return self._problem.hessian(*self._at(params))

    def information(self, params: Any) -> Array:
        """The observed information, which is minus the Hessian."""
        return -self.hessian(params)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
