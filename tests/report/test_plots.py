import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rcarma_sm import RCARMA, RCARMAProcess, plot_power, plot_regions, power_study

PLOTS = ["plot_diagnostics", "plot_acf", "plot_predict", "plot_coefficients", "plot_recursive"]


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def line(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label)


@pytest.mark.parametrize("name", PLOTS)
def test_plots_draw_names_as_typed(series, method, name):
    figure = getattr(RCARMA(series.rename(r"$a_b$ in \frac$")).fit(method), name)()
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)
    drawn = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawn, format="svg")
    assert r"$a_b$ in \frac$" in drawn.getvalue()


def test_plots_use_the_callers_axes_or_figure(values):
    results = RCARMA(values).fit()
    for name in PLOTS:
        figure = plt.figure()
        assert getattr(results, name)(fig=figure) is figure
        figure, axes = plt.subplots(4 if name == "plot_diagnostics" else 1)
        assert getattr(results, name)(ax=axes) is figure
        assert np.ravel(axes)[0].lines


def test_plots_show_the_results(series):
    results = RCARMA(series).fit("mle")
    assert_allclose(line(results.plot_acf(5), "RCARMA, likelihood").get_ydata(), results.process.acf(6))
    assert_allclose(line(results.plot_predict(4), "Forecast").get_ydata()[1:], results.forecast(4))
    assert_allclose(line(results.plot_coefficients(), "Smoothed").get_ydata(), results.coefficients()["mean"])
    assert_allclose(line(results.plot_recursive(), "Usual θ").get_ydata(), results.recursive()["theta_usual"])
    assert len(RCARMA(series, order=(2, 1)).fit().plot_coefficients().axes) == 2


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1900Q1", periods=480, freq="Q"),
        pd.bdate_range("2000-01-03", periods=481, tz="Asia/Tokyo").delete(9),
        pd.Index([f"row {i}" for i in range(480)]),
    ],
)
def test_fan_charts_on_any_labels(values, index):
    figure = RCARMA(pd.Series(values, index)).fit().plot_predict(5, history=20)
    assert len(line(figure, "Observed").get_xdata()) == 20
    assert line(figure, "Forecast").get_xdata()[0] == line(figure, "Observed").get_xdata()[-1]


def test_power_curves():
    table = power_study({"_a $": RCARMAProcess(0.3, 0.5, 0.2)}, [100, 400], 40, tests=["wald", "robust"], rng=0)
    ax = plot_power(table).axes[0]
    assert_allclose(ax.containers[0][0].get_ydata(), table.query("test == 'wald'")["rejection_rate"])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["wald", "robust"]


def test_the_pole_on_the_map():
    theta, tau2 = line(plot_regions(0.5), "The pole").get_data()
    assert RCARMAProcess(theta[-1], 0.5, tau2[-1]).theta_star == pytest.approx(np.sqrt(0.5))
