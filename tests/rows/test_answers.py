"""Answers packed into bytes, and copied, give the numbers that floats do."""

import numpy as np
import oracle
import pandas as pd
import pytest
from oracle import assert_columns, assert_same, survey

from pdalpha import Reliability


@pytest.mark.parametrize("n_rows", [80, 5000])
@pytest.mark.parametrize("offset", [1e9, 10**9, 122, 123, -128, -129, -132, 255, 0.5])
@pytest.mark.parametrize("missing", [0, 0.1])
def test_offsets_at_the_edge_of_a_byte_and_far_beyond(offset, missing, n_rows):
    clean = survey(n_rows, missing=missing)
    shifted = clean + offset
    assert_same(shifted.reliability.if_dropped(), clean.reliability.if_dropped())
    assert_columns(
        shifted.reliability.item_stats(), {"item_mean": shifted.mean(), "n": clean.count()}
    )


def test_the_whole_range_of_a_byte():
    frame = (survey(whole=False) * 60 - 128).clip(-127, 127).round().astype("int8")
    for lowest in -127, -128:
        frame.iloc[0] = lowest
        assert_columns(frame.reliability.alpha(), oracle.jackknife(frame))


@pytest.mark.parametrize("n_rows", [60, 5000])
@pytest.mark.parametrize("whole", [True, False])
def test_editing_a_frame_is_never_stale_and_never_leaks_in(n_rows, whole):
    values = survey(n_rows, whole=whole).to_numpy(dtype=float, copy=True)
    frame, groups, weights = (
        pd.DataFrame(values, copy=False),
        np.arange(n_rows) % 2,
        np.ones(n_rows),
    )
    before = frame.reliability.summary(by=groups, weights=weights)
    rel = frame.reliability.fit(by=groups, weights=weights)
    frame.iloc[: n_rows // 3, 0] = values[: n_rows // 3, 0] = 2
    after = frame.reliability.summary(by=groups, weights=weights)
    assert_same(after, frame.copy().reliability.summary(by=groups))
    assert not after.equals(before)
    groups[:9], weights[:9] = 0, 5
    for table in rel.covariance(), rel.summary():
        table.iloc[0, 0] = 0
    assert_same(rel.summary(), before)


@pytest.mark.parametrize("top", [5, 11, 12, 31, 127])
def test_sums_of_many_whole_numbers_lose_no_digit(top):
    frame = (survey(140_000, 2, missing=0.01).clip(upper=2) - 1) * top
    rel = Reliability(frame)
    np.testing.assert_allclose(rel.covariance(), frame.cov(), rtol=1e-11)
    np.testing.assert_allclose(rel.correlation(), frame.corr(), rtol=1e-11)
