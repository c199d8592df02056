"""The result of the paper's moment fit."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

import numpy as np
import pandas as pd

from ..core.design import complete_windows
from ..core.moments.estimator import MomentFit
from ..core.parameters import Array
from ..exceptions import PoleWarning, UndefinedWarning, warn
from ..inputs import options
from ..inputs.sample import Sample
from ..report import notes
from .base import RCARMAResults
from .estimates import labels
from .likelihood import LikelihoodResults

if TYPE_CHECKING:
    from ..model import RCARMA


@options.all_list_keywords
class MomentResults(RCARMAResults):
    """The paper's fit at order (1, 1): the usual estimates, and their correction.

    ``params`` holds the mean terms, by least squares, then the corrected ``theta`` and ``gamma``.
    """

    method = "moments"

    def __init__(
        self,
        model: RCARMA,
        fit: MomentFit,
        cov_type: str,
        carried: bool = False,
        mle: LikelihoodResults | None = None,
    ) -> None:
        super().__init__(model, fit.vector, fit.cov, cov_type, carried)
        self._fit, self._mle = fit, mle

    @classmethod
    def _estimated(cls, model: RCARMA, cov_type: str) -> MomentResults:
        fit, mle = model._moments, None
        if cov_type == "model":
            mle = model.fit("mle")
            fit = _with_model_covariance(fit, mle)
        if fit.at_pole:
            warn(notes.pole(fit), PoleWarning)
        return cls(model, fit, cov_type, mle=mle)

    @property
    def params_usual(self) -> pd.Series:
        """The usual ``theta`` and ``vartheta``, which estimate the first two autocorrelations, and ``sigma2``."""
        return pd.Series(
            [self._fit.a, self._fit.b, self._fit.sigma2],
            index=labels("theta", "vartheta", "sigma2"),
            dtype=float,
        )

    @property
    def bse_usual(self) -> pd.Series:
        """The standard errors of the usual ``theta`` and ``vartheta``."""
        return pd.Series(np.sqrt(self._fit.cov_usual.diagonal() / self._fit.nobs), index=labels("theta", "vartheta"))

    @property
    def params_null(self) -> pd.Series:
        """``theta``, ``tau2`` and ``sigma2`` under alpha = 0, as the Wald test uses them."""
        fit = self._fit
        return pd.Series([fit.a, fit.tau2_null, fit.sigma2_null], index=labels("theta", "tau2", "sigma2"), dtype=float)

    @property
    def cov_usual(self) -> pd.DataFrame:
        """The estimate of Σ: ``nobs`` times the covariance of the usual estimates."""
        return _square(self._fit.cov_usual, "theta", "vartheta")

    @property
    def psi(self) -> pd.DataFrame:
        """The estimate of Ψ: ``nobs`` times the covariance of the corrected estimates."""
        return _square(self._fit.cov[-2:, -2:] * self._fit.nobs, "theta", "gamma")

    @property
    def mle(self) -> LikelihoodResults:
        """The likelihood fit of the same model, made on first use."""
        if self._mle is None:
            self._mle = self.model.fit("mle")
        return self._mle

    @property
    def llf(self) -> NoReturn:
        """Absent: see ``mle.llf``."""
        raise AttributeError("A moment fit has no likelihood. Use results.mle.llf.")

    def conf_int(self, alpha: float = 0.05, method: str = "delta") -> pd.DataFrame:
        """Intervals at level ``1 - alpha``.

        ``"delta"`` gives the estimates plus and minus a multiple of ``bse``. ``"fieller"`` stays valid for
        ``theta`` and ``gamma`` at the pole, where its intervals are ``(-inf, inf)``.
        """
        intervals = super().conf_int(alpha)
        if options.choice(method, "method", ("delta", "fieller")) == "fieller":
            intervals.iloc[-2:] = self._fit.fieller(alpha)
        return intervals

    @property
    def _exact(self) -> LikelihoodResults:
        return self.mle

    @property
    def _own_moments(self) -> MomentFit:
        return self.model._moments if self._carried else self._fit

    def _errors(self) -> tuple[Array, Array, Array]:
        x = self.model._centred(self._fit.mean)
        times = complete_windows(~np.isnan(x), 1)
        errors = x[times] - self._fit.a * x[times - 1]
        return times, errors, errors

    def _carry(self, sample: Sample) -> MomentResults:
        mle = self.mle._carry(sample)
        return MomentResults(mle.model, self._fit, self.cov_type, carried=True, mle=mle)

    def _shed(self) -> None:
        self._mle = copy.copy(self.mle)
        self._mle._tests.update(self._tests)
        self._mle.remove_data()


def _square(matrix: Array, *names: str) -> pd.DataFrame:
    return pd.DataFrame(matrix, index=labels(*names), columns=labels(*names), copy=True)


def _with_model_covariance(fit: MomentFit, mle: LikelihoodResults) -> MomentFit:
    """The paper's Σ, Ψ and κ² at the likelihood estimates. A mean beyond a constant keeps its HAC covariance."""
    process, k = mle.process, len(fit.mean)
    long_run, psi = np.zeros_like(fit.long_run), np.full((2, 2), np.nan)
    long_run[:k, :k], long_run[k:, k:] = fit.long_run[:k, :k], psi
    if mle.model.trend == "c" and k == 1 and process.has_second_moments:
        long_run[0, 0] = process.kappa2
    if process.has_fourth_moments:
        long_run[k:, k:], psi = process.cov_usual, process.psi
    else:
        warn(notes.NO_MODEL_COVARIANCE, UndefinedWarning)
    return replace(fit, long_run=long_run, psi=psi)
