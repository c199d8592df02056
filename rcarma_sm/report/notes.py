"""What a result says, in plain words, about numbers that should not be trusted."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core import screening
from ..core.moments.estimator import MomentFit
from ..core.parameters import Array
from ..core.process import theory
from ..inputs.labels import shown
from ..inputs.sample import Sample
from ..results.diagnostics import normality
from ..results.hypothesis import LEVEL, HypothesisTest

if TYPE_CHECKING:
    from ..results.likelihood import LikelihoodResults
    from ..results.moments import MomentResults

NOT_CONVERGED = {
    "iterations": (
        "The fit did not converge: the optimiser ran out of iterations, so these estimates are not a maximum. "
        "Raise maxiter, pass start_params, or lower the order."
    ),
    "stalled": (
        "The fit did not converge: the optimiser stalled, so these estimates may not be a maximum. "
        "Pass start_params, lower the order, or difference the series."
    ),
    "unbounded": (
        "The fit did not converge: the likelihood has no maximum, because it grows without limit as sigma2 falls "
        "to 0 on repeated values. Do not use these estimates; the model does not suit this series."
    ),
}
FLAT = (
    "The likelihood is flat in some direction at the estimates, so there are no standard errors. "
    "Lower the order, or difference the series."
)
NO_MODEL_COVARIANCE = (
    'cov_type="model" needs a fourth moment, which the likelihood estimates do not give, so theta and gamma have '
    'no standard errors. Use fit(method="mle"), which needs none.'
)
_READING = (
    "The usual theta and vartheta are the lag-1 and lag-2 autocorrelations. The corrected theta stays consistent "
    "when gamma = alpha*tau2 is not 0. Intervals for theta and gamma are Fieller's."
)
OUTLIER = "One outlier"
CARRIED = "The estimates and their standard errors come from another sample; the tests are on this one."


def pole(fit: MomentFit) -> str:
    return (
        f"The lag-1 autocorrelation, {fit.a:.3f}, is too near the pole at {math.copysign(0.707, fit.a)}, where the "
        "correction divides by 0. The corrected theta and gamma, and their standard errors, are noise. "
        'Use fit(method="mle") and test_alpha_zero("score"), which have no pole.'
    )


def on_data(sample: Sample, times: Array, errors: Array, needs_gaussian: bool) -> list[str]:
    notes, calendar = [], sample.outline.calendar
    if isinstance(calendar.index, pd.DatetimeIndex) and calendar.step is None:
        notes.append("The dates are not evenly spaced; each row counts as one step.")
    if share := screening.tie_share(sample.values):
        notes.append(
            f"{share:.0%} of the values are zeros or repeat the value before. The model assumes continuous noise, "
            "so its standard errors, tests and intervals are in doubt."
        )
    if share := screening.outlier_share(errors):
        notes.append(
            f"{OUTLIER}, at {shown(calendar.index[times[np.abs(errors).argmax()]])}, makes up {share:.0%} of the "
            "squared residuals, and may drive every result. Check that value."
        )
    # With alpha != 0 the filter gives the true conditional mean only under Gaussian noise.
    if needs_gaussian and (pvalue := normality(errors)["P-value"]) < LEVEL:
        notes.append(
            f"The standardised residuals are not Gaussian (Jarque-Bera p = {pvalue:.3f}). The score test still holds, "
            "but if alpha != 0 the estimates are biased at any sample size: heavy tails pull alpha toward 0."
        )
    return notes


def on_moments(results: MomentResults, wald: HypothesisTest, robust: HypothesisTest) -> list[str]:
    fit = results._fit
    notes = [_READING]
    if screening.near_unit_root(fit.a, fit.nobs):
        notes.append(
            f"The series is {'explosive or ' if abs(fit.a) > 1 else ''}near a unit root, like a price level, so these "
            'estimates and tests do not hold. Difference it, or use fit(method="mle").'
        )
    if fit.at_pole:
        notes.append(pole(fit))
    if not theory.is_attainable(*fit.vector[-2:]):
        notes.append(
            "The corrected pair is impossible: no stationary process with a finite variance has this theta and "
            'gamma. Do not report it; use fit(method="mle").'
        )
    if np.isnan(fit.cov_usual).any():
        notes.append(NO_MODEL_COVARIANCE)
    notes += [test.note for test in (wald, robust) if test.note]
    if theory.null_radius4(fit.a, fit.tau2_null, 3.0) >= 1:
        notes.append('Without a fourth moment the standard errors do not hold either; those of fit(method="mle") do.')
    if wald.pvalue < LEVEL <= robust.pvalue:
        notes.append(
            "The tests disagree. Wald's assumes Gaussian noise, and rejects too often when volatility clusters: "
            'rely on the robust test, or on the stronger test_alpha_zero("score").'
        )
    if wald.pvalue < LEVEL or robust.pvalue < LEVEL:
        likely = (
            "" if fit.tau2_null else "Here that is likely, since nothing suggests a random coefficient (tau2 = 0). "
        )
        notes.append(_omitted_lag(1, 1, likely))
    return notes


def on_likelihood(results: LikelihoodResults, tests: list[HypothesisTest]) -> list[str]:
    fit, (p, q) = results._fit, results.model.order
    score, lr, randomness = tests
    notes = [NOT_CONVERGED[fit.status]] if not results.converged else [FLAT] if fit.is_flat else []
    notes += _on_boundaries(results)
    if screening.near_unit_root(fit.parameters.theta.sum(), results.nobs) or results.process.lyapunov > 0:
        notes.append(
            "The fit is explosive or near a unit root, as for a price level. Its mean and sigma2 are then poorly "
            "determined, whatever their standard errors say. The interval for theta holds only if tau2 > 0, and the "
            "test of tau2 = 0 rejects a little too often."
        )
    notes += [test.note for test in tests if math.isnan(test.statistic)]
    if randomness.pvalue >= LEVEL and fit.parameters.tau2.any():
        notes.append("Constant coefficients are not rejected, and alpha means nothing without random ones.")
    if lr.pvalue < LEVEL <= score.pvalue:
        notes.append(
            "The tests of alpha = 0 disagree. The likelihood ratio assumes Gaussian noise: rely on the score test."
        )
    if score.pvalue < LEVEL or lr.pvalue < LEVEL:
        notes.append(_omitted_lag(p, max(q, 1)))
    return list(dict.fromkeys(notes))


def _on_boundaries(results: LikelihoodResults) -> list[str]:
    fit, (p, q) = results._fit, results.model.order
    names = np.array(results._names[-p - 1 : -1])
    constant = fit.parameters.tau2 == 0
    on_circle = fit.fixed[len(fit.mean) + p : -p - 1].reshape(p, q).any(axis=1) & ~constant
    notes = []
    if constant.any():
        whose = "the coefficient is" if p == 1 else "those coefficients are"
        notes.append(
            f"{', '.join(names[constant])} = 0, on the boundary: {whose} constant"
            f"{', and alpha is not identified' if q else ''}. No standard error exists there."
        )
    if on_circle.any():
        lags = f" of lag {', '.join(str(i + 1) for i in np.flatnonzero(on_circle))}" if p > 1 else ""
        notes.append(
            f"alpha{lags} is on the boundary ({'|alpha| = 1' if q == 1 else 'a unit root'}), so it has no standard "
            "error, and the others hold it fixed."
        )
    if fit.fixed[-1] and results.converged:
        notes.append("sigma2 is on the boundary at 0, with no standard error: all the noise is in the coefficient.")
    return notes


def _omitted_lag(p: int, q: int, remark: str = "") -> str:
    return (
        f"An omitted lag also makes these tests reject alpha = 0. {remark}Before you conclude that the coefficient "
        f"is correlated, check RCARMA(series, order=({p + 1}, {q})).fit().test_alpha_zero()."
    )
