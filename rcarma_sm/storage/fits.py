"""Estimates, and the findings that outlive their data, as plain data."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

import numpy as np

from ..core.inference.hypothesis import HypothesisTest
from ..core.likelihood.backcast import Backcast
from ..core.likelihood.protocol import LikelihoodFit, Past
from ..core.moments.estimator import MomentFit
from ..core.process.forecast import Origin
from ..fitted.base import Findings, Fitted
from ..fitted.data_notes import Note
from ..fitted.likelihood import FittedLikelihood
from ..fitted.moments import FittedMoments
from ..fitted.stability import StabilityTest
from ..inputs.frame import ModelFrame
from .plain import decode, encode, label, pick

_MOMENTS = ("nobs", "mean", "a", "b", "sigma2", "tau2_null", "sigma2_null", "long_run", "contrast", "robust", "psi")
_LIKELIHOOD = ("vector", "fixed", "llf", "status", "iterations")
_ORIGIN = ("lags", "memory_mean", "memory_cov", "noise_variance")
_BACKCAST = ("mean", "intercept", "theta", "count")
_TEST = ("method", "statistic", "pvalue", "df", "note")


def write(fitted: Fitted) -> dict[str, Any]:
    shared = pick(fitted, ("method", "cov_type", "carried"))
    findings, past = fitted.findings and _write_findings(fitted.findings), fitted.past and _write_past(fitted.past)
    return {**shared, **_write_own(fitted), "findings": encode(findings), "past": encode(past)}


def read(frame: ModelFrame, saved: dict[str, Any]) -> Fitted:
    return _read_moments(frame, saved) if saved["method"] == "moments" else _read_likelihood(frame, saved)


@singledispatch
def _write_own(fitted: Fitted) -> dict[str, Any]:
    raise TypeError(f"{type(fitted).__name__} has no saved form")


@_write_own.register
def _write_moments(fitted: FittedMoments) -> dict[str, Any]:
    return {"fit": encode(pick(fitted.fit, _MOMENTS)), "mle": fitted.given_mle and write(fitted.given_mle)}


@_write_own.register
def _write_likelihood(fitted: FittedLikelihood) -> dict[str, Any]:
    fit = fitted.fit
    cov, backcast = fit.cov[np.tril_indices(len(fit.cov))], fit.backcast and pick(fit.backcast, _BACKCAST)
    return {"fit": encode({**pick(fit, _LIKELIHOOD), "cov": cov, "backcast": backcast})}


def _read_moments(frame: ModelFrame, saved: dict[str, Any]) -> FittedMoments:
    mle = saved["mle"] and _read_likelihood(frame, saved["mle"])
    return FittedMoments(frame, fit=MomentFit(**decode(saved["fit"])), given_mle=mle, **_read_shared(saved))


def _read_likelihood(frame: ModelFrame, saved: dict[str, Any]) -> FittedLikelihood:
    state, cov = decode(saved["fit"]), np.empty((frame.spec.size,) * 2)
    rows, columns = np.tril_indices(len(cov))
    cov[rows, columns] = cov[columns, rows] = state.pop("cov")
    state["backcast"] = state["backcast"] and Backcast(**state["backcast"])
    return FittedLikelihood(frame, fit=LikelihoodFit(frame.spec, cov=cov, **state), **_read_shared(saved))


def _read_shared(saved: dict[str, Any]) -> dict[str, Any]:
    findings = saved["findings"] and _read_findings(decode(saved["findings"]))
    past = saved["past"] and _read_past(decode(saved["past"]))
    return {"cov_type": saved["cov_type"], "carried": saved["carried"], "findings": findings, "past": past}


def _write_past(past: Past) -> dict[str, Any]:
    return {"recent": past.recent, "gap": past.gap, "origin": past.origin and pick(past.origin, _ORIGIN)}


def _read_past(state: dict[str, Any]) -> Past:
    return Past(state["recent"], state["gap"], state["origin"] and Origin(**state["origin"]))


def _write_findings(findings: Findings) -> dict[str, Any]:
    return {
        "nobs": findings.nobs,
        "tests": [pick(test, _TEST) for test in findings.tests.values()],
        "stability": [pick(test, _TEST) | {"location": label(test.location)} for test in findings.stability.values()],
        "notes": [list(note) for note in findings.notes],
        "recent": findings.recent,
        "origin": findings.origin and pick(findings.origin, _ORIGIN),
    }


def _read_findings(state: dict[str, Any]) -> Findings:
    tests = {test["method"]: HypothesisTest(**test) for test in state["tests"]}
    stability = {test["method"]: StabilityTest(**test) for test in state["stability"]}
    notes, origin = tuple(map(Note._make, state["notes"])), state["origin"] and Origin(**state["origin"])
    return Findings(state["nobs"], tests, notes, state["recent"], origin, stability)
