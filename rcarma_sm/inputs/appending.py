"""New data for a fitted model: rows that continue its sample, or another series."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .calendar import Calendar
from .labels import DATED, arrange, shown
from .regressors import matched
from .sample import Metadata, Sample, common_index, from_columns, resolve_gaps
from .values import read_series


def applied(metadata: Metadata, endog: Any, exog: Any, missing: str) -> Sample:
    """Another series, with the regressors of ``metadata``."""
    series = read_series(endog, "endog")
    sample = from_columns(series, matched(exog, metadata, series.values.shape[1]), missing)
    return replace(sample, metadata=replace(sample.metadata, exog_is_named=metadata.exog_is_named))


def appended(sample: Sample, endog: Any, exog: Any, missing: str) -> Sample:
    """The sample followed by new rows."""
    series = read_series([endog] if np.isscalar(endog) and not isinstance(endog, str) else endog, "endog")
    count, calendar = series.values.shape[1], sample.metadata.calendar
    regressors = matched(exog, sample.metadata, count)
    rows, grid, pending = np.vstack([series.values, regressors.values]), calendar.grid, sample.metadata.pending
    is_labelled = series.index is not None or isinstance(regressors.index, DATED)
    index = common_index(series, regressors) if is_labelled else None
    if index is None:
        regular = calendar.step is not None
        labels = (
            grid.append(calendar.future(pending + count)) if regular else pd.RangeIndex(len(grid) + pending + count)
        )
    else:
        arrangement = arrange(index).announced()
        rows, index = arrangement.apply(rows), arrangement.index
        if getattr(index, "tz", None) and getattr(grid, "tz", None):
            index = index.tz_convert(grid.tz)
        pending = _rows_between(calendar, index, pending)
        labels = grid.append([calendar.future(pending), index] if pending else index)
    whole = arrange(labels)
    rows = whole.apply(np.hstack([sample.on_grid(), np.full((len(rows), pending), np.nan), rows]))
    # Missing values at the end are trimmed, but the next rows come after them.
    trailing = int(np.isnan(rows).any(axis=0)[::-1].argmin())
    metadata = replace(sample.metadata, calendar=Calendar(whole.index), notes=(), pending=trailing)
    return resolve_gaps(rows[0], rows[1:], metadata, missing)


def _rows_between(calendar: Calendar, index: pd.Index, pending: int) -> int:
    """How many of the ``pending`` missing values lie before the new rows, which must follow the sample."""
    last, first = calendar.index[-1], index[0]
    if calendar.step is not None:
        allowed = list(calendar.future(pending + 1))
        if first in allowed:
            return allowed.index(first)
        expected = f"the label expected is {shown(allowed[-1])}"
    else:
        with contextlib.suppress(TypeError):  # labels of another kind
            if first > last if calendar.index.is_monotonic_increasing else first not in calendar.index:
                return 0
        expected = f"a label after {shown(last)} is expected"
    raise ValueError(
        f"The new rows must follow the sample: {expected}, but they start at {shown(first)}. "
        "Use apply for a series that does not continue this one."
    )
