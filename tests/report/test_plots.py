import io
import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.transforms import Bbox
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


def drawn_boxes(figure, artists):
    renderer = figure.canvas.get_renderer()
    return [artist.get_tightbbox(renderer) for artist in artists]


def assert_legends_are_clear(figure):
    """The data are clipped to their axes, so a legend that is outside every axes covers none."""
    figure.savefig(io.BytesIO(), format="raw")
    legends = drawn_boxes(figure, [ax.get_legend() for ax in figure.axes if ax.get_legend()])
    assert legends
    texts = [text for ax in figure.axes for text in ax.get_children() if isinstance(text, plt.Text) and text.get_text()]
    scales = drawn_boxes(figure, [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis) if axis.get_visible()])
    taken = [ax.bbox for ax in figure.axes] + drawn_boxes(figure, texts) + scales
    for slot, legend in enumerate(legends):
        assert_allclose(Bbox.union([legend, figure.bbox]).extents, figure.bbox.extents, atol=0.5)
        assert not any(legend.overlaps(box) for box in taken + legends[:slot])


def hourly(values):
    return pd.Series(values, pd.date_range("2016-12-20", periods=len(values), freq="60min"), name="electricity_price")


@pytest.fixture(scope="module")
def persistent():
    return RCARMA(hourly(RCARMA.simulate(300, 0.97, 0.3, 0.002, rng=3))).fit("mle")


@pytest.fixture(scope="module")
def volatile():
    return RCARMA(hourly(RCARMA.simulate(300, 0.3, 0.5, 0.6, rng=4)), order=(2, 1)).fit("mle")


@pytest.mark.parametrize("name", [*PLOTS, "plot_volatility", "plot_stability"])
def test_legends_cover_nothing(persistent, volatile, name):
    assert_legends_are_clear(getattr(persistent, name)())
    # Small, and with no layout engine to make room.
    size = (6, 4.5) if name in ("plot_diagnostics", "plot_coefficients") else (3.2, 2.6)
    assert_legends_are_clear(getattr(volatile, name)(fig=plt.figure(figsize=size)))


def test_legends_of_the_general_plots_cover_nothing():
    processes = {f"alpha = {alpha}": RCARMAProcess(0.3, alpha, 0.2) for alpha in (0, 0.5)}
    table = power_study(processes, [100, 400], 10, tests=["wald", "robust"], rng=0)
    figure = plot_power(table)
    assert_legends_are_clear(figure)
    assert_allclose(*(ax.bbox.intervaly for ax in figure.axes))
    figure, (upper, lower) = plt.subplots(2)
    plot_power(table, ax=upper)
    plot_regions(0.5, ax=lower)
    assert_legends_are_clear(figure)


def test_the_layout_follows_the_callers_changes(persistent):
    figure, (own, ax) = plt.subplots(1, 2, figsize=(14, 4), sharey=True)
    persistent.plot_predict(ax=ax)
    twin, legend = ax.twinx(), ax.get_legend()
    legend.set_title("Key")
    figure.set_size_inches(6, 3)
    figure.tight_layout()
    figure.savefig(io.BytesIO(), format="pdf", bbox_inches="tight")
    assert_legends_are_clear(figure)
    assert ax.get_legend() is legend
    assert_allclose([own.bbox.intervaly, twin.bbox.intervaly], [ax.bbox.intervaly] * 2)
    legend.remove()
    figure.canvas.draw()
    assert_allclose(ax.get_position().extents, ax.get_position(original=True).extents)


def test_a_figure_survives_pickling(persistent):
    assert_legends_are_clear(pickle.loads(pickle.dumps(persistent.plot_predict())))


def test_dates_and_the_title_fit_a_narrow_figure(persistent):
    figure = persistent.plot_recursive(figsize=(3.5, 2.6))
    figure.canvas.draw()
    (ax,) = figure.axes
    labels = ax.get_xticklabels()
    assert len(labels) > 1
    assert all(label.get_text().startswith(("2016-12-", "2017-01-")) for label in labels)
    assert not any(left.overlaps(right) for left, right in itertools.pairwise(drawn_boxes(figure, labels)))
    (title,) = drawn_boxes(figure, figure.findobj(lambda one: isinstance(one, plt.Text) and "for" in one.get_text()))
    assert title.x1 <= figure.bbox.x1
