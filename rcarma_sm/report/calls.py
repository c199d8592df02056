"""A model as the call that fits it."""

from __future__ import annotations

import json
from typing import Any

from ..inputs.settings import Settings


def fit_call(settings: Settings, has_exog: bool, **more: Any) -> str:
    """The likelihood fit, for data named ``series`` and ``exog``, or ``data`` after a formula."""
    keywords: dict[str, Any] = {"order": settings.order, **settings.options}
    if (lags := settings.random_lags) is not None:
        keywords["random_lags"] = len(lags) if lags == tuple(range(1, len(lags) + 1)) else list(lags)
    keywords |= _shared_keywords(settings)
    if settings.hold_back > settings.order[0]:
        keywords["hold_back"] = settings.hold_back
    start = "RCARMA(series" + ", exog" * has_exog
    if settings.formula:
        start = f"RCARMA.from_formula({_typed(settings.formula.text)}, data"
    method = 'method="mle"' * (settings.checked_method(None) != "mle")
    return f"{start}{_listed(keywords | more)}).fit({method})"


def selection_call(settings: Settings, has_exog: bool) -> str:
    return f"select_model(series{', exog' * has_exog}{_listed(_shared_keywords(settings))})"


def _shared_keywords(settings: Settings) -> dict[str, Any]:
    given = {"trend": (settings.trend, "c"), "missing": (settings.missing, "raise")}
    return {name: value for name, (value, default) in given.items() if value != default}


def _listed(keywords: dict[str, Any]) -> str:
    return "".join(f", {name}={_typed(value)}" for name, value in keywords.items())


def _typed(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
