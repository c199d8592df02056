"""New data for a fitted model: rows that continue its sample, or another series."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from . import stepping
from .arrangement import Arrangement, arrange
from .labels import DATED, LOCAL, is_text, read, shown
from .regressors import matched
from .sample import Metadata, Sample, common_index, from_columns, resolve_gaps
from .timeline import Timeline
from .values import read_series


def applied(metadata: Metadata, endog: Any, exog: Any, missing: str) -> Sample:
    """Another series, with the regressors of ``metadata``. A stated frequency holds unless it has another."""
    series = read_series(endog, "endog")
    regressors, freq = matched(exog, metadata, series.values.shape[1]), metadata.timeline.freq
    if freq is not None and not _has_holes_at(common_index(series, regressors), freq):
        freq = None
    sample = from_columns(series, regressors, missing, freq=freq)
    return replace(sample, metadata=replace(sample.metadata, exog_is_named=metadata.exog_is_named))


def _has_holes_at(index: pd.Index | None, freq: Any) -> bool:
    """Whether these are dates of that frequency, and not regular ones of another."""
    dates = None if index is None else arrange(index).index
    if not isinstance(dates, pd.DatetimeIndex):
        return False
    try:
        whole = stepping.grid(dates, freq)
    except ValueError:
        return False
    return stepping.step_of(dates) is None or (whole is not None and len(whole) == len(dates))


def appended(sample: Sample, endog: Any, exog: Any, missing: str) -> Sample:
    """What the rows passed so far and the new ones give as one series."""
    series = read_series([endog] if np.isscalar(endog) and not isinstance(endog, str) else endog, "endog")
    count, timeline = series.values.shape[1], sample.metadata.timeline
    regressors = matched(exog, sample.metadata, count)
    new, old, form = np.vstack([series.values, regressors.values]), timeline.labels, timeline.form
    is_labelled = series.index is not None or isinstance(regressors.index, DATED)
    index = common_index(series, regressors) if is_labelled else None
    if index is None:
        labels, added = _continued(timeline, count), np.arange(count)
    else:
        arrangement = _arranged(index, timeline).announced()
        new, added = arrangement.apply(new), np.arange(count) if arrangement.rows is None else arrangement.rows
        old, index, form = _in_one_zone(old, arrangement.index, index, form)
        old = old[: _slots_before(timeline, old, index)]
        labels = _joined(old, index, timeline.step)
    whole = arrange(labels, timeline.freq)
    table = whole.apply(np.hstack([np.vstack([sample.series, sample.regressors])[:, : len(old)], new]))
    rows = np.arange(len(old)) if timeline.rows is None else timeline.rows[timeline.rows < len(old)]
    rows = np.r_[rows, len(old) + added]
    rows = rows if whole.slots is None else np.sort(whole.slots[rows])
    size, form = len(whole.index), whole.form or form
    longer = Timeline(
        whole.index, 0, size, None, None if np.array_equal(rows, np.arange(size)) else rows, timeline.freq, form
    )
    return resolve_gaps(table[0], table[1:], replace(sample.metadata, timeline=longer, notes=()), missing)


def _continued(timeline: Timeline, count: int) -> pd.Index:
    """The labels with those of ``count`` rows that have none."""
    if timeline.step is None:
        return pd.RangeIndex(len(timeline.labels) + count)
    return timeline.labels[: timeline.stop].append(timeline.future(timeline.trailing + count))


def _arranged(index: pd.Index, timeline: Timeline) -> Arrangement:
    # A few labels cannot show their format, so text that stayed text is read again with the rest.
    if is_text(index) and is_text(timeline.labels):
        return Arrangement(timeline.read(index), None)
    return arrange(index if not isinstance(index, pd.MultiIndex) and index.hasnans else timeline.read(index))


def _in_one_zone(
    old: pd.Index, new: pd.Index, given: pd.Index, form: str | None
) -> tuple[pd.Index, pd.Index, str | None]:
    """As when they are read together: where an offset from UTC changes, days keep their local dates."""
    zone = getattr(old, "tz", None)
    if zone is None or not isinstance(new, pd.DatetimeIndex) or str(zone) == str(new.tz):
        return old, new, form
    has_offset = read(given.dropna()).form == LOCAL if new.tz is None else new.tz.utcoffset(None) is not None
    if (
        has_offset
        and zone.utcoffset(None) is not None
        and old.normalize().is_unique
        and new[0].time() == old[-1].time()
    ):
        return old.tz_localize(None), new.tz_localize(None), LOCAL
    return old, new if new.tz is None else new.tz_convert(zone), form


def _joined(old: pd.Index, new: pd.Index, step: Any) -> pd.Index:
    """Dates that keep to the step get it as their frequency, since no inference finds a calendar of holidays."""
    if isinstance(old, pd.DatetimeIndex) and old.freq is not None:
        expected = stepping.following(old, step, len(new))
        if (expected == new).all():
            return old.append(expected)
    return old.append(new)


def _slots_before(timeline: Timeline, old: pd.Index, new: pd.Index) -> int:
    """How many slots the new rows follow. They may replace the missing values at the end.

    A frequency that was only inferred binds nothing, and under a stated one a gap is missing values.
    """
    last, first, trailing = old[timeline.stop - 1], new[0], list(old[timeline.stop :])
    if first in trailing:
        return timeline.stop + trailing.index(first)
    expected = None if timeline.step is None else timeline.future(timeline.trailing + 1)[-1]
    is_declared = isinstance(old, pd.RangeIndex) or (isinstance(old, pd.DatetimeIndex) and old.freq is not None)
    if expected is not None and is_declared and timeline.freq is None and old is timeline.labels:
        follows = bool(first == expected)
    else:
        follows = _is_later(old, new)
    if follows:
        return len(old)
    wanted = (
        f"a label after {shown(last)} is expected" if expected is None else f"the label expected is {shown(expected)}"
    )
    raise ValueError(
        f"The new rows must follow the sample: {wanted}, but they start at {shown(first)}. "
        "Use apply for a series that does not continue this one."
    )


def _is_later(old: pd.Index, new: pd.Index) -> bool:
    if is_text(old) and is_text(new):
        times = read(old.append(new)).times
        return new[0] not in old if times is None else bool(times[len(old) :].min() > times[len(old) - 1])
    with contextlib.suppress(TypeError, ValueError):  # labels of another kind
        return bool(new[0] > old[-1] if old.is_monotonic_increasing else new[0] not in old)
    return False
