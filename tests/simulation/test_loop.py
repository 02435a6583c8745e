import gc
import weakref

import numpy as np
import pytest
from scenario_tools import ONE_FIFTH, cod_like, scenario, simulate

from mse.simulation import loop

STEADY = {"rule": {"kind": "fixed_catch", "catch": 30000}}


def test_shortcut_error_has_the_stated_mean_spread_and_memory():
    procedure = ONE_FIFTH | {"estimator": {"kind": "shortcut", "sd": 0.3, "autocorrelation": 0.6}}
    chunk = simulate(scenario({"p": procedure}, replicates=40_000))
    error = chunk.read("tac")[0] / (0.2 * chunk.read("ssb")[0])
    np.testing.assert_allclose(error.mean(axis=1), 1, atol=0.006)
    np.testing.assert_allclose(np.log(error).std(axis=1), 0.3, atol=0.004)
    assert np.corrcoef(np.log(error[2:4]))[0, 1] == pytest.approx(0.6, abs=0.015)


def test_implementation_error_spares_committed_years():
    model = cod_like(implementation={"bias": 1.1, "sd": 0.2}, committed_catch={2000: 50000, 2002: 0})
    chunk = simulate(scenario({"p": STEADY}, {"m": model}, replicates=20_000))
    catch = chunk.read("catch")[0]
    np.testing.assert_array_equal(chunk.read("tac")[0, :4, 0], [50000, 30000, 0, 30000])
    np.testing.assert_allclose(catch[[0, 2]], np.broadcast_to([[50000], [0]], (2, 20_000)))
    assert catch[1].mean() == pytest.approx(33000, rel=0.005)
    assert np.log(catch[1]).std() == pytest.approx(0.2, rel=0.02)


def test_a_tac_beyond_the_stock_is_a_recorded_shortfall():
    chunk = simulate(scenario({"greedy": {"rule": {"kind": "fixed_catch", "catch": 1e7}}, "steady": STEADY}))
    assert (chunk.read("f")[0] == 4).all()
    np.testing.assert_allclose(chunk.read("shortfall")[0] + chunk.read("catch")[0], 1e7, rtol=1e-6)
    assert not chunk.read("shortfall")[1].any()


def test_a_blocks_arrays_are_freed_without_waiting_for_the_garbage_collector(monkeypatch):
    """The collector comes round so seldom that memory would grow with the number of replicates."""
    blocks, points = [], loop.reference_points
    monkeypatch.setattr(loop, "reference_points", lambda block: blocks.append(weakref.ref(block)) or points(block))
    gc.disable()
    try:
        simulate(scenario())
        assert [block() for block in blocks] == [None]
    finally:
        gc.enable()
