"""A model frame as plain data."""

from __future__ import annotations

from typing import Any

from ..inputs.calendar import Calendar
from ..inputs.frame import ModelFrame
from ..inputs.sample import Metadata, Sample
from ..inputs.settings import Settings
from . import formula
from .plain import decode, encode, pick

_SETTINGS = ("order", "trend", "missing", "hold_back", "dist", "vol", "persistent", "drift", "random_lags")
_METADATA = ("name", "exog_names", "exog_is_named", "notes", "pending")
_SAMPLE = ("values", "exog", "observed", "kept")


def write(frame: ModelFrame) -> dict[str, Any]:
    settings, calendar = frame.settings, frame.metadata.calendar
    state = {
        **pick(settings, _SETTINGS),
        **pick(frame.metadata, _METADATA),
        **pick(calendar, ("index", "size", "step")),
        "grid": None if calendar.grid is calendar.index else calendar.grid,
        "sample": frame.data and pick(frame.data, _SAMPLE),
    }
    return {"model": encode(state), "formula": settings.formula and formula.write(settings.formula)}


def read(saved: dict[str, Any]) -> ModelFrame:
    state = decode(saved["model"])
    calendar = Calendar(state["index"], state["grid"], state["size"])
    calendar.step = state["step"]
    metadata = Metadata(calendar=calendar, **{key: state[key] for key in _METADATA})
    parsed = saved["formula"] and formula.read(saved["formula"])
    settings = Settings(formula=parsed, **{key: state[key] for key in _SETTINGS})
    return ModelFrame(settings, metadata, state["sample"] and Sample(**state["sample"], metadata=metadata))
