import copy
from concurrent.futures import ThreadPoolExecutor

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
