"""The forecaster gives the model's own numbers, on sktime's terms."""

import doctest
import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rcarma_sm import RCARMA

from .helpers import ROOT

if sys.version_info < (3, 11):
    pytest.skip("sktime needs Python 3.11", allow_module_level=True)

from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.estimator_checks import check_estimator

from rcarma_sm.sktime import RCARMAForecaster

# Its y is 0, 1, 2, ..., or a regressor plus 10. The model refuses a series without noise.
DETERMINISTIC = ["test_update_with_exogenous_variables"]
INDEXES = {
    "periods": pd.period_range("1980-01", periods=480, freq="M"),
    "dates": pd.date_range("1980-01-01", periods=480, freq="MS"),
    "years": pd.RangeIndex(1540, 2020),
    "integers": pd.Index(np.arange(300, 780)),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # the checks fit a few values at a time
def test_it_passes_the_checks_of_sktime():
    outcomes = check_estimator(RCARMAForecaster, tests_to_exclude=DETERMINISTIC, verbose=False)
    assert len(outcomes) > 500
    assert {name: outcome for name, outcome in outcomes.items() if outcome != "PASSED"} == {}


def test_it_has_every_option_of_the_model():
    ours, theirs = (inspect.signature(one).parameters for one in (RCARMAForecaster, RCARMA))
    for name in theirs.keys() - {"endog", "exog", "dates"}:
        assert ours[name].default == theirs[name].default


@pytest.mark.parametrize(
    ("index", "options"),
    [
        ("periods", {}),
        ("dates", {"dist": "t", "vol": "GARCH", "trend": "ct"}),
        ("years", {"order": (2, 1), "random_lags": 1, "hold_back": 3}),
        ("integers", {"order": (1, 0), "persistent": True, "drift": True}),
    ],
)
def test_predictions_are_the_models(frame, index, options):
    data = frame.set_axis(INDEXES[index])
    y, x, fh = data["y"], data[["x", "quarter"]], [-3, 0, 1, 2, 5]
    forecaster = RCARMAForecaster(**options, repetitions=2000).fit(y.iloc[:400], x.iloc[:400])
    results = RCARMA(frame["y"].iloc[:400], frame[["x", "quarter"]].iloc[:400], **options).fit("mle")
    expected = results.get_prediction(396, 404, exog=x.iloc[400:405].to_numpy(), repetitions=2000)
    rows, future = np.add(fh, 3), x.iloc[[400, 401, 404], ::-1]
    found = forecaster.predict(fh, future)
    assert (found.name, list(found.index)) == ("y", list(y.index[np.add(fh, 399)]))
    assert_allclose(found, expected.predicted_mean.iloc[rows])
    assert_allclose(forecaster.predict(ForecastingHorizon(found.index, is_relative=False), future), found)
    assert_allclose(forecaster.predict_var(fh, future).iloc[:, 0], expected.var_pred_mean.iloc[rows])
    assert_allclose(forecaster.predict_interval(fh, future, 0.8), expected.conf_int(0.2).iloc[rows])
    quantiles = forecaster.predict_quantiles(fh, future, [0.025, 0.5, 0.9])["y"]
    assert_allclose(quantiles[0.025], expected.conf_int(0.05)["lower"].iloc[rows])
    assert_allclose(quantiles[0.9], expected.conf_int(0.2)["upper"].iloc[rows])
    assert_allclose(quantiles[0.5].iloc[:3], found.iloc[:3])  # one step ahead the law is symmetric
    assert forecaster.get_fitted_params()["sigma2"] == pytest.approx(results.params["sigma2"])


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("start", [400, 380, 0])
def test_update_takes_new_and_repeated_rows(frame, start, update_params):
    y, x = frame["y"], frame[["x"]]
    forecaster = RCARMAForecaster().fit(y[:400], x[:400]).update(y[start:420], x[start:], update_params)
    expected = RCARMA(y[:400], x[:400]).fit("mle").append(y[400:420], x[400:420], refit=update_params)
    pd.testing.assert_series_equal(
        forecaster.predict([1, 2], x), expected.forecast(2, x[420:422]), check_names=False, check_freq=False
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning:sktime")  # its own use of pandas
def test_one_new_date_keeps_the_step_of_those_before(series):
    y = series.set_axis(pd.DatetimeIndex(series.index, freq=None))
    found = RCARMAForecaster().fit(y[:400]).update(y[400:401], update_params=False).predict([1])
    assert list(found.index) == [y.index[401]]


def test_an_earlier_cutoff_uses_no_later_value(series):
    forecaster = RCARMAForecaster().fit(series).update(series[200:300], update_params=False)
    assert_allclose(forecaster.predict([1, 2]), RCARMA(series).fit("mle").apply(series[:300]).forecast(2))


@pytest.mark.parametrize(("missing", "steps"), [("drop", 2), ("skip", 3)])
def test_a_missing_row_at_the_cutoff_is_a_step_unless_it_is_dropped(values, missing, steps):
    y = pd.Series(values).mask(np.isin(np.arange(480), [0, 470, 479]))
    found = RCARMAForecaster(missing=missing).fit(y).predict([-9, -5, 1, 2])
    results = RCARMA(y, missing=missing).fit("mle")
    assert_allclose(found, [np.nan, results.fittedvalues[474], *results.forecast(steps).iloc[-2:]])


def test_absent_regressors_are_named_and_change_nothing(frame):
    forecaster = RCARMAForecaster().fit(frame["y"][:400], frame[["x"]][:400])
    for call in (lambda: forecaster.predict([1]), lambda: forecaster.update(frame["y"][400:402])):
        with pytest.raises(ValueError, match="no row for 2013-05-01"):
            call()
    with pytest.raises(ValueError, match="columns"):
        forecaster.predict([1], frame[["quarter"]])
    assert list(forecaster.predict([1], frame[["x"]]).index) == [frame.index[400]]


def test_without_sktime_the_error_names_the_extra():
    script = "import sys; sys.modules['sktime'] = None; import rcarma_sm.sktime"
    assert (
        "rcarma_sm[sktime]"
        in subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stderr
    )


def test_the_docstring_example():
    outcome = doctest.testmod(inspect.getmodule(RCARMAForecaster))
    assert (outcome.attempted > 0, outcome.failed) == (True, 0)
