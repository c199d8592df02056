"""The saved state of a model and of a result.

A pickle holds one call, ``restore_results(state)`` or ``restore_model(state)``, on built-in types alone.
Those two names, this module's path and the keys below are the file format. To change a key, raise
``FORMAT_VERSION``, upgrade older states in ``_current``, and add a saved file to the tests.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.likelihood.banded.solver import LikelihoodFit
from ..core.moments.estimator import MomentFit
from ..core.parameters import Parameters
from ..core.process.forecast import Origin
from ..inputs.calendar import Calendar
from ..inputs.sample import Outline, Sample
from ..model import RCARMA, Settings
from ..results import HypothesisTest, LikelihoodResults, MomentResults, RCARMAResults
from . import formula
from .plain import decode, encode

FORMAT_VERSION = 1

_MOMENT_KEYS = (
    "nobs",
    "mean",
    "a",
    "b",
    "sigma2",
    "tau2_null",
    "sigma2_null",
    "long_run",
    "contrast",
    "robust",
    "psi",
)
_ORIGIN_KEYS = ("lags", "term_lags", "u", "inverse")
_TEST_KEYS = ("method", "statistic", "pvalue", "df", "note")
_SAMPLE_KEYS = ("values", "exog", "observed", "kept")


def of_model(model: RCARMA) -> dict[str, Any]:
    settings, outline, calendar = model._settings, model._outline, model._outline.calendar
    state = {
        **_pick(settings, ("order", "trend", "missing", "hold_back")),
        **_pick(outline, ("name", "exog_names", "exog_is_named", "notes", "pending")),
        **_pick(calendar, ("index", "size", "step")),
        "grid": None if calendar.grid is calendar.index else calendar.grid,
        "sample": model._stored and _pick(model._stored, _SAMPLE_KEYS),
    }
    return {
        "format": FORMAT_VERSION,
        "model": encode(state),
        "formula": settings.formula and formula.write(settings.formula),
    }


def restore_model(saved: dict[str, Any]) -> RCARMA:
    saved = _current(saved)
    state, parsed = decode(saved["model"]), saved["formula"] and formula.read(saved["formula"])
    calendar = Calendar(state["index"], state["grid"], state["size"])
    calendar.step = state["step"]
    outline = Outline(
        state["name"], state["exog_names"], state["exog_is_named"], calendar, state["notes"], state["pending"]
    )
    settings = Settings(state["order"], state["trend"], state["missing"], state["hold_back"], parsed)
    return RCARMA._assemble(settings, outline, state["sample"] and Sample(**state["sample"], outline=outline))


def of_results(results: RCARMAResults) -> dict[str, Any]:
    return {**of_model(results.model), "results": encode(_write_results(results))}


def restore_results(saved: dict[str, Any]) -> RCARMAResults:
    saved = _current(saved)
    return _read_results(restore_model(saved), decode(saved["results"]))


def _current(saved: dict[str, Any]) -> dict[str, Any]:
    if saved["format"] > FORMAT_VERSION:
        raise ValueError(
            f"This file has format version {saved['format']}, and this release of rcarma_sm reads up to "
            f"{FORMAT_VERSION}. Upgrade rcarma_sm."
        )
    return saved


def _pick(source: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(source, key) for key in keys}


def _write_results(results: RCARMAResults) -> dict[str, Any]:
    state = {
        **_pick(results, ("method", "cov_type", "nobs")),
        "carried": results._carried,
        "tests": [_pick(test, _TEST_KEYS) for test in results._tests.values()],
        "doubts": results._doubts,
    }
    if isinstance(results, MomentResults):
        return {
            **state,
            "fit": _pick(results._fit, _MOMENT_KEYS),
            "mle": results._mle and _write_results(results._mle),
        }
    exact = results._exact
    fit = exact._fit
    return {
        **state,
        **_pick(fit, ("mean", "fixed", "llf", "status", "iterations")),
        "parameters": fit.parameters.vector(),
        "cov": fit.cov[np.tril_indices(len(fit.cov))],
        "origin": exact._origin and _pick(exact._origin, _ORIGIN_KEYS),
    }


def _read_results(model: RCARMA, state: dict[str, Any]) -> RCARMAResults:
    results: RCARMAResults
    if state["method"] == "moments":
        mle = state["mle"] and _read_results(model, state["mle"])._exact
        results = MomentResults(model, MomentFit(**state["fit"]), state["cov_type"], state["carried"], mle)
    else:
        cov = np.empty((len(state["fixed"]),) * 2)
        rows, columns = np.tril_indices(len(cov))
        cov[rows, columns] = cov[columns, rows] = state["cov"]
        parameters = Parameters.from_vector(state["parameters"], *model.order)
        fit = LikelihoodFit(
            state["mean"], parameters, cov, state["fixed"], state["llf"], state["status"], state["iterations"]
        )
        results = LikelihoodResults(model, fit, state["cov_type"], state["carried"])
        results._origin = state["origin"] and Origin(**state["origin"])
    results.nobs, results._doubts = state["nobs"], state["doubts"]
    results._tests = {test["method"]: HypothesisTest(**test) for test in state["tests"]}
    return results
