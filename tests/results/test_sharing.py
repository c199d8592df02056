import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from rcarma_sm import RCARMA


@pytest.mark.parametrize("order", [(1, 1), (2, 2)])
def test_threads_can_share_a_result(order):
    model = RCARMA(RCARMA.simulate(20_000, 0.3, 0.5, 0.1, rng=0), order=order)
    expected = model.fit("mle").coefficients()
    with ThreadPoolExecutor(4) as pool:
        for _ in range(5):
            for found in pool.map(lambda results: results.coefficients(), [model.fit("mle")] * 8):
                assert_frame_equal(found, expected, check_exact=True)


def test_a_copy_keeps_its_data_when_the_original_drops_them(values, method):
    results = RCARMA(values).fit(method)
    expected, twin = results.coefficients(), copy.copy(results)
    results.remove_data()
    assert_frame_equal(twin.coefficients(), expected)
    assert getattr(results, "mle", results).resid is None


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy])
def test_a_copy_keeps_its_class_its_attributes_and_its_functions(frame, copier):
    class Mine(RCARMA):
        pass

    halve = np.poly1d([0.5, 0])  # noqa: F841 - no file could hold it
    model = Mine.from_formula("y ~ halve(x)", frame)
    results = model.fit("mle")
    model.tag = results.tag = ["mine"]
    for original in (model, results):
        twin = copier(original)
        assert (type(twin), twin.tag, twin.tag is original.tag) == (type(original), ["mine"], copier is copy.copy)
    assert type(twin.model) is Mine
    assert twin.forecast(1, {"x": 2.0}).equals(results.forecast(1, {"x": 2.0}))
