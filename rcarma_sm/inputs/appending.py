"""New data for a fitted model: rows that continue its sample, or another series."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .calendar import Calendar
from .labels import arrange, shown
from .regressors import matched
from .sample import Outline, Sample, common_index, from_columns, resolve_gaps
from .values import read_series


def applied(outline: Outline, endog: Any, exog: Any, missing: str) -> Sample:
    """Another series, with the regressors of ``outline``."""
    series = read_series(endog, "endog")
    sample = from_columns(series, matched(exog, outline, series.values.shape[1]), missing)
    return replace(sample, outline=replace(sample.outline, exog_is_named=outline.exog_is_named))


def appended(sample: Sample, endog: Any, exog: Any, missing: str) -> Sample:
    """The sample followed by new rows."""
    series = read_series([endog] if np.isscalar(endog) and not isinstance(endog, str) else endog, "endog")
    count, calendar = series.values.shape[1], sample.outline.calendar
    regressors = matched(exog, sample.outline, count)
    rows, grid = np.vstack([series.values, regressors.values]), calendar.grid
    index = None if series.index is None else common_index(series, regressors)
    if index is None:
        labels = pd.RangeIndex(len(grid) + count) if calendar.step is None else grid.append(calendar.future(count))
    else:
        arrangement = arrange(index).announced()
        rows, index = arrangement.apply(rows), arrangement.index
        if getattr(index, "tz", None) and getattr(grid, "tz", None):
            index = index.tz_convert(grid.tz)
        _check_follows(calendar, index)
        labels = grid.append(index)
    whole = arrange(labels)
    rows = whole.apply(np.hstack([sample.on_grid(), rows]))
    outline = replace(sample.outline, calendar=Calendar(whole.index), notes=())
    return resolve_gaps(rows[0], rows[1:], outline, missing)


def _check_follows(calendar: Calendar, index: pd.Index) -> None:
    last, first = calendar.index[-1], index[0]
    if calendar.step is not None:
        expected = calendar.future(1)[0]
        if first != expected:
            raise ValueError(
                f"The new rows must follow the sample: the label expected is {shown(expected)}, but they start at "
                f"{shown(first)}. Use apply for a series that does not continue this one."
            )
        return
    try:
        follows = first > last if calendar.index.is_monotonic_increasing else first not in calendar.index
    except TypeError:
        follows = False
    if not follows:
        raise ValueError(
            f"The new rows must follow the sample: a label after {shown(last)} is expected, but they start at "
            f"{shown(first)}. Use apply for a series that does not continue this one."
        )
