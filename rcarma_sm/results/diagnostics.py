"""Tests on standardised residuals, laid out as AutoReg lays them out."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from ..core.parameters import Array
from ..inputs import options


def autocorrelations(values: Array, lags: int) -> Array:
    """Lags 0 to ``lags``. A NaN is a gap: time is kept, and the products that it enters are left out."""
    observed = ~np.isnan(values)
    values = values / np.nanmax(np.abs(values))
    x = np.where(observed, values - values[observed].mean(), 0.0)
    n = len(x)
    sums = np.array([x[j:] @ x[: n - j] for j in range(lags + 1)])
    complete = np.array([(np.count_nonzero(observed[j:] & observed[: n - j]) or 1) / (n - j) for j in range(lags + 1)])
    return sums / complete / (sums[0] / complete[0])


def _lag_range(lags: Any, n: int, at_least: int = 1) -> pd.RangeIndex:
    most = (n - 2) // 2
    if most < 2:
        raise ValueError(f"{n} residuals are too few for this test. Apply the fit to a longer series.")
    count = min(max(min(n // 5, 10), at_least), most) if lags is None else options.integer(lags, "lags", 1, most)
    return pd.RangeIndex(1, count + 1, name="Lag")


def serial_correlation(resid: Array, lags: Any, p: int) -> pd.DataFrame:
    n = len(resid)
    index = _lag_range(lags, n, p + 5)
    statistics = n * (n + 2) * np.cumsum(autocorrelations(resid, len(index))[1:] ** 2 / (n - index.to_numpy()))
    df = np.maximum(index.to_numpy() - p, 0)
    pvalues = np.where(df > 0, special.chdtrc(np.maximum(df, 1), statistics), np.nan)
    return pd.DataFrame({"Ljung-Box": statistics, "LB P-value": pvalues, "DF": df}, index=index)


def heteroskedasticity(resid: Array, lags: Any) -> pd.DataFrame:
    # statsmodels' het_arch warns on 0.15, and the keyword that silences it fails on 0.14.
    index, statistics = _lag_range(lags, len(resid)), []
    for count in index:
        windows = np.lib.stride_tricks.sliding_window_view(resid**2, count + 1)
        windows = windows - windows.mean(axis=0)
        fitted = windows[:, :-1] @ np.linalg.lstsq(windows[:, :-1], windows[:, -1], rcond=None)[0]
        statistics.append(len(windows) * (fitted @ fitted) / (windows[:, -1] @ windows[:, -1]))
    df = index.to_numpy()
    return pd.DataFrame({"ARCH-LM": statistics, "P-value": special.chdtrc(df, statistics), "DF": df}, index=index)


def normality(resid: Array) -> pd.Series:
    values = [*stats.jarque_bera(resid), stats.skew(resid), stats.kurtosis(resid, fisher=False)]
    return pd.Series(values, index=["Jarque-Bera", "P-value", "Skewness", "Kurtosis"])
