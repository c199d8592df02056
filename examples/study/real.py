"""One-step forecasts of real series, out of sample, against AutoReg and an AR-GARCH."""

import itertools
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from arch import arch_model
from arch.data import nasdaq, sp500, vix, wti
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

from rcarma_sm import RCARMA


def real_series():
    macro = sm.datasets.macrodata.load_pandas().data

    def growth(levels):
        return 100 * np.log(levels.dropna()).diff()

    series = {
        "inflation": macro["infl"][1:],
        "bill rate, change": macro["tbilrate"].diff(),
        "unemployment, change": macro["unemp"].diff(),
        "GDP growth": growth(macro["realgdp"]),
        "sunspots": sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"],
        "Nile": sm.datasets.nile.load_pandas().data["volume"] / 100,
        "S&P 500 returns": growth(sp500.load()["Adj Close"]),
        "NASDAQ returns": growth(nasdaq.load()["Adj Close"]),
        "oil returns": growth(wti.load()["DCOILWTICO"]),
        "VIX": vix.load()["vix"],
    }
    return {name: values.dropna().to_numpy() for name, values in series.items()}


# Each gives the mean and standard deviation of y[cut:], one step ahead, with estimates from y[:cut].


def rcarma(y, cut):
    prediction = RCARMA(y[:cut]).fit(method="mle").append(y[cut:]).get_prediction(cut)
    return prediction.predicted_mean.to_numpy(), prediction.se_mean.to_numpy()


def autoreg(y, cut):
    fit = AutoReg(y[:cut], 1).fit()
    return fit.params[0] + fit.params[1] * y[cut - 1 : -1], np.full(len(y) - cut, np.sqrt(fit.sigma2))


def garch(y, cut):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = arch_model(y, mean="AR", lags=1, rescale=False).fit(last_obs=cut, disp="off")
    forecast = fit.forecast(start=cut - 1, reindex=False)
    return forecast.mean.to_numpy()[:-1, 0], np.sqrt(forecast.variance.to_numpy()[:-1, 0])


def hac_mean(values):
    """The mean, with a standard error that allows for serial correlation."""
    lags = int(4 * (len(values) / 100) ** (2 / 9))
    fit = sm.OLS(values.astype(float), np.ones(len(values))).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    return f"{fit.params[0]:.3f} ({fit.bse[0]:.3f})"


def forecasts(refits):
    """The tables of log scores and of coverage, over the second half of each series."""
    scores, coverage = [], []
    for name, y in real_series().items():
        cuts = np.linspace(len(y) // 2, len(y), refits + 1).astype(int)
        logs, covered = {}, {}
        for label, model in {"RCARMA": rcarma, "AutoReg": autoreg, "AR-GARCH": garch}.items():
            mean, deviation = np.hstack([model(y[:stop], cut) for cut, stop in itertools.pairwise(cuts)])
            logs[label] = stats.norm.logpdf(y[cuts[0] :], mean, deviation)
            covered[label] = hac_mean(np.abs(y[cuts[0] :] - mean) < stats.norm.ppf(0.95) * deviation)
        scores.append(
            {
                "series": name,
                "forecasts": len(y) - cuts[0],
                "RCARMA": hac_mean(logs["RCARMA"]),
                "gain over AutoReg": hac_mean(logs["RCARMA"] - logs["AutoReg"]),
                "gain over AR-GARCH": hac_mean(logs["RCARMA"] - logs["AR-GARCH"]),
            }
        )
        coverage.append({"series": name, **covered})
    return pd.DataFrame(scores), pd.DataFrame(coverage)
