import math

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mse.core import streams, vector_math
from mse.core.block import Block
from mse.core.streams import EngineStream


def plain_split_mix(state, count):
    """SplitMix64 as published: step by step, in Python integers."""
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield (((bits ^ bits >> 31) >> 12) + 0.5) / 2**52


def test_kernels_match_their_plain_twin():
    pairs = np.fromiter(plain_split_mix(int(streams._starting_state(3, "s", 2000)), 2000), float).reshape(-1, 2).T
    box_muller = np.sqrt(-2 * np.log(pairs[0])) * np.sin(np.pi * (pairs[1] - 0.5))
    np.testing.assert_array_equal(streams.uniform(3, "s", 2000, range(1000)), pairs[0])
    np.testing.assert_allclose(streams.normal(3, "s", 2000, range(1000)), box_muller, rtol=1e-12)


@given(st.floats(-700, 700))
def test_exp_and_log_match_the_library(x):
    assert vector_math.exp(x) == pytest.approx(math.exp(x), rel=1e-14)
    assert vector_math.log(math.exp(x)) == pytest.approx(math.log(math.exp(x)), rel=1e-14)


@given(st.integers(0, 300), st.integers(1, 100))
def test_a_replicate_draws_the_same_in_any_block(first, count):
    whole = streams.normal(1, "s", 2000, range(400))
    np.testing.assert_array_equal(streams.normal(1, "s", 2000, range(first, first + count)), whole[first:][:count])


def test_streams_fail_a_normality_test_as_often_as_chance_says():
    p_values = [stats.kstest(streams.normal(seed, "a", 2000, range(5000)), "norm").pvalue for seed in range(400)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_streams_are_independent():
    keys = [(1, "a", 2000), (2, "a", 2000), (1, "b", 2000), (1, "a", 2001), (2, "a", 1999)]
    draws = np.array([streams.normal(*key, range(100_000)) for key in keys])
    assert np.unique(draws).size == draws.size
    with_neighbour = np.vstack([draws, np.roll(draws[0], 1)])
    assert np.abs(np.corrcoef(with_neighbour) - np.eye(6)).max() < 4 / np.sqrt(100_000)


def test_multipliers_are_stationary_with_mean_one_at_high_autocorrelation():
    block = Block(1, range(100_000), range(2000, 2030), xr.Dataset())
    series = np.array([block.lognormal("recruitment", year, 0.8, 0.95) for year in block.years])
    np.testing.assert_allclose(series.mean(axis=1), 1, atol=0.012)
    np.testing.assert_allclose(np.log(series).std(axis=1), 0.8, rtol=0.01)
    assert np.corrcoef(np.log(series[10:12]))[0, 1] == pytest.approx(0.95, abs=0.002)


def test_an_autocorrelated_draw_does_not_depend_on_the_years_asked_before():
    stepped, jumped = (Block(1, range(5), range(2000, 2010), xr.Dataset()) for _ in range(2))
    series = [stepped.normal("s", year, 0.7) for year in stepped.years]
    np.testing.assert_array_equal(jumped.normal("s", 2007, 0.7), series[7])
    np.testing.assert_array_equal(jumped.normal("s", 2002, 0.7), series[2])


def test_a_replicate_takes_all_its_values_from_one_draw():
    draws = xr.Dataset({"a": ("draw", np.arange(50)), "b": (("age", "draw"), [np.arange(50), -np.arange(50)])})
    block = Block(1, range(2000), range(2000, 2001), draws)
    np.testing.assert_array_equal(block.draw("b"), [block.draw("a"), -block.draw("a")])
    assert set(block.draw("a")) == set(range(50))


@pytest.mark.parametrize("stream", EngineStream)
def test_a_model_that_uses_an_engine_name_gets_numbers_of_its_own(stream):
    block = Block(1, range(20_000), range(2000, 2005), xr.Dataset())
    engines, models = (block.normal(name, 2003, autocorrelation=0.5) for name in (stream, stream.value))
    assert abs(np.corrcoef(engines, models)[0, 1]) < 0.03
