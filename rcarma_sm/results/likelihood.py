"""The result of a likelihood fit."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.likelihood.banded.filtering import Filter
from ..core.likelihood.banded.solver import LikelihoodFit
from ..core.parameters import Array
from ..core.process import lyapunov
from ..core.process.forecast import Origin
from ..exceptions import ConvergenceWarning, UndefinedWarning, warn
from ..inputs.sample import Sample
from ..process import RCARMAProcess
from ..report import notes
from .base import RCARMAResults

if TYPE_CHECKING:
    from ..model import RCARMA


class LikelihoodResults(RCARMAResults):
    """A fit by the exact Gaussian likelihood.

    Under other noise it is a quasi-likelihood, which is consistent when alpha = 0 and biased otherwise.

    ``params`` holds the mean terms, then ``theta``, ``alpha``, ``tau2`` and ``sigma2``. Where a ``tau2`` is 0,
    its ``alpha`` is not identified and is reported as 0. Parameters on a boundary have a NaN standard error.
    """

    method = "mle"

    def __init__(self, model: RCARMA, fit: LikelihoodFit, cov_type: str, carried: bool = False) -> None:
        super().__init__(model, fit.vector(), fit.cov, cov_type, carried)
        self._fit = fit
        self._origin: Origin | None = None

    @classmethod
    def _estimated(cls, model: RCARMA, fit: LikelihoodFit, cov_type: str) -> LikelihoodResults:
        if fit.status != "converged":
            warn(notes.NOT_CONVERGED[fit.status], ConvergenceWarning)
        elif fit.is_flat:
            warn(notes.FLAT, UndefinedWarning)
        return cls(model, fit, cov_type)

    @property
    def llf(self) -> float:
        """The log-likelihood, given the first p values."""
        return self._fit.llf

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Each criterion counts every entry of ``params``."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return -2 * self.llf + math.log(self.nobs) * self.df_model

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion."""
        return -2 * self.llf + 2 * math.log(math.log(self.nobs)) * self.df_model

    @property
    def converged(self) -> bool:
        """Whether the estimates are a maximum: no direction raises the likelihood, to first or second order."""
        return self._fit.status == "converged"

    @property
    def std_resid(self) -> pd.Series:
        """The one-step errors over their standard deviations. None after ``remove_data``."""
        return self._on_terms(self._filter.times, self._filter.standardised) if self.model._stored else None

    @cached_property
    def process(self) -> RCARMAProcess:
        """The Gaussian process at the estimates."""
        fitted = self._fit.parameters
        return RCARMAProcess(fitted.theta, fitted.alpha, fitted.tau2, fitted.sigma2)

    @cached_property
    def lyapunov_se(self) -> float:
        """The standard error of ``process.lyapunov``, by the delta method."""
        k = len(self._fit.mean)
        return lyapunov.standard_error(self._fit.parameters, self._fit.cov[k:, k:])

    @property
    def _exact(self) -> LikelihoodResults:
        return self

    @property
    def _own_maximum(self) -> LikelihoodFit | None:
        return None if self._carried else self._fit

    @cached_property
    def _filter(self) -> Filter:
        return Filter(self.model._centred(self._fit.mean), self._fit.parameters, self.model._settings.hold_back)

    def _errors(self) -> tuple[Array, Array, Array]:
        return self._filter.times, self._filter.errors, self._filter.standardised

    def _origin_at(self, position: int) -> Origin:
        at_end = position == self.model._outline.calendar.size
        origin = self._origin if at_end and self._origin else self._filter.origin(position)
        if np.isnan(origin.lags).any():
            raise ValueError(
                f"A forecast needs the {len(origin.lags)} value(s) before it, and one of them was skipped as missing. "
                'End the sample before that gap, or use missing="drop".'
            )
        return origin

    def _carry(self, sample: Sample) -> LikelihoodResults:
        carried = LikelihoodResults(self.model._with(sample), self._fit, self.cov_type, carried=True)
        carried._fit = replace(self._fit, llf=carried._filter.likelihood.value)
        return carried

    def _shed(self) -> None:
        self._origin = self._filter.origin(self.model._outline.calendar.size)
        del self._filter
