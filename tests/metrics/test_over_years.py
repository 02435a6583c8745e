import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mse.metrics.over_years import mean_of_years, share_of_years


@given(years=st.sampled_from([1, 2, 30, 255, 256, 1000]), size=st.integers(1, 70), seed=st.integers(0, 99))
def test_sums_match_plain_numpy(years, size, seed):
    values = np.random.default_rng(seed).lognormal(5, 3, (years, size + 3)).astype(np.float32)[:, 3:]
    np.testing.assert_allclose(mean_of_years(values), values.astype(float).mean(axis=0), rtol=1e-12)
    for happened in (values > 100, values > 0):
        np.testing.assert_allclose(share_of_years(happened), happened.mean(axis=0), rtol=1e-12)
