"""The layout of a result's summary."""

from __future__ import annotations

import math

import numpy as np

from ..core.moments.hac import hac_lags
from ..results.base import RCARMAResults
from ..results.hypothesis import HypothesisTest
from ..results.likelihood import LikelihoodResults
from ..results.moments import MomentResults
from . import notes
from .tables import Summary, Table, number, p_value

# At a unit root with a constant coefficient, the exponent over its error is a Dickey-Fuller statistic.
# These are that law's 5% points; with a random coefficient the normal law holds, and they are cautious.
_STATIONARY_BELOW = {"n": -1.96, "c": -2.86, "t": -3.41, "ct": -3.41}
_EXPLOSIVE_ABOVE = 1.96
_ROWS = {
    "wald": "alpha = 0, Wald",
    "robust": "alpha = 0, robust",
    "score": "alpha = 0, score",
    "lr": "alpha = 0, likelihood ratio",
    "randomness": "tau2 = 0, likelihood ratio",
}


def summarise(results: RCARMAResults, alpha: float) -> Summary:
    if isinstance(results, MomentResults):
        title, (tables, remarks) = "moment estimates", _of_moments(results, alpha)
    else:
        title, (tables, remarks) = "maximum likelihood", _of_likelihood(results._exact, alpha)
    model = results.model
    held = model._settings.hold_back
    about_sample = [
        *[notes.CARRIED] * results._carried,
        *[f"The first {held} values are held back, and serve only as lags."] * (held > model.order[0]),
        *model._outline.notes,
    ]
    return Summary(f"RCARMA{model.order} results: {title}", tables, [*results._data_doubts(), *remarks, *about_sample])


def _head(results: RCARMAResults, covariance: str, *more: list[str]) -> Table:
    outline = results.model._outline
    rows = [
        ["Dep. variable:", outline.name, "Observations:", str(results.nobs)],
        ["Sample:", outline.calendar.span, "Covariance:", covariance],
    ]
    return Table(None, [*rows, *more], "lrlr")


def _bounds(alpha: float) -> list[str]:
    return [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]


def _tests(tests: list[HypothesisTest]) -> Table:
    rows = [
        [_ROWS[test.method], number(test.statistic), str(test.df), p_value(test.pvalue), test._verdict]
        for test in tests
    ]
    return Table(["Null hypothesis, test", "statistic", "df", "p-value", "at 5%"], rows)


def _of_moments(results: MomentResults, alpha: float) -> tuple[list[Table], list[str]]:
    columns = np.column_stack([results.params, results.bse, results.conf_int(alpha, "fieller")])
    cells = {name: [*map(number, row)] for name, row in zip(results._names, columns, strict=True)}
    usual = {
        name: [number(results.params_usual[name]), number(results.bse_usual[name])] for name in ("theta", "vartheta")
    }
    estimates = [
        ["theta", *usual["theta"], *cells.pop("theta")],
        ["gamma", "", "", *cells.pop("gamma")],
        ["vartheta", *usual["vartheta"], *[""] * 4],
        ["sigma2", number(results.params_usual["sigma2"]), *[""] * 5],
    ]
    psi, null = results.psi.to_numpy(), results.params_null
    beside = [
        ["theta", *map(number, psi[0]), "tau2", number(null["tau2"])],
        ["gamma", *map(number, psi[1]), "sigma2", number(null["sigma2"])],
    ]
    tests = [results._reported("wald"), results._reported("robust")]
    tables = [_head(results, f"HAC, {hac_lags(results._fit.nobs)} lags" if results.cov_type == "HAC" else "model")]
    if cells:
        tables.append(
            Table(["Mean", "coef", "std err", *_bounds(alpha)], [[name, *row] for name, row in cells.items()])
        )
    tables += [
        Table(["", "usual", "std err", "corrected", "std err", *_bounds(alpha)], estimates),
        Table(["Psi", "theta", "gamma", "If alpha = 0", "estimate"], beside, "lrrlr"),
        _tests(tests),
    ]
    return tables, notes.on_moments(results, *tests)


def _of_likelihood(results: LikelihoodResults, alpha: float) -> tuple[list[Table], list[str]]:
    fit, (p, q) = results._fit, results.model.order
    columns = np.column_stack([results.params, results.bse, results.tvalues, results.pvalues, results.conf_int(alpha)])
    rows = [
        [name, number(coef), number(se), p_value(z), p_value(pvalue), number(lower), number(upper)]
        for name, (coef, se, z, pvalue, lower, upper) in zip(results._names, columns, strict=True)
    ]
    for row in rows[-p - 1 :]:  # a z-test of a variance at 0 does not hold; the randomness test does
        row[3:5] = "", ""
    for slot in np.flatnonzero(np.repeat(fit.parameters.tau2 == 0, q)):
        rows[len(fit.mean) + p + slot][1] = "n/a"

    exponent, error = results.process.lyapunov, results.lyapunov_se
    verdict = "undecided"
    if exponent == -math.inf or exponent < _STATIONARY_BELOW[results.model.trend] * error:
        verdict = "strictly stationary"
    elif exponent > _EXPLOSIVE_ABOVE * error:
        verdict = "not stationary"
    tests = [results._reported(method) for method in ("score", "lr", "randomness")]
    tables = [
        _head(
            results,
            results.cov_type,
            ["Log-likelihood:", f"{results.llf:.3f}", "AIC:", f"{results.aic:.3f}"],
            ["Converged:", "yes" if results.converged else "NO", "BIC:", f"{results.bic:.3f}"],
        ),
        Table(["", "coef", "std err", "z", "P>|z|", *_bounds(alpha)], rows),
        _tests(tests),
        Table(
            ["Stationarity", "estimate", "std err", "verdict"],
            [["Lyapunov exponent", number(exponent), number(error), verdict]],
        ),
    ]
    return tables, notes.on_likelihood(results, tests)
