"""Planning a sample, and the functions of reliabilities."""

import numpy as np
import pandas as pd
import pytest
from oracle import survey
from scipy import stats

import pdalpha
from pdalpha import Reliability, ReliabilityWarning


def test_power_of_the_planned_sample():
    n = pdalpha.n_for_power(0.8, 6, null=0.7, alternative="greater")
    df = n - 1, 5 * (n - 1)
    assert stats.f.sf(stats.f.ppf(0.95, *df) * 0.2 / 0.3, *df) == pytest.approx(0.8, abs=0.02)


def test_planning_functions_broadcast():
    found = pdalpha.spearman_brown(pd.Series([0.5, 0.8], ["a", "b"]), 2)
    pd.testing.assert_series_equal(found, pd.Series([2 / 3, 8 / 9], ["a", "b"]))
    assert pdalpha.spearman_brown([[0.5], [0.8]], [0.5, 1, 2]).shape == (2, 3)
    with pytest.warns(ReliabilityWarning, match="beyond 1"):
        assert pdalpha.disattenuate(0.6, 0.25) == pytest.approx(1.2)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: Reliability(survey()).sample_size(1e-12),
        lambda: pdalpha.n_for_precision(1e-200, q=1),
        lambda: pdalpha.n_for_power(0.8, 5, null=0.8 + 1e-12),
    ],
)
def test_a_sample_size_beyond_counting(ask):
    with pytest.raises(ValueError, match="more than 1e15 people"):
        ask()


def test_a_matrix_is_disattenuated_by_row_and_by_column():
    r = pd.DataFrame([[1, 0.5], [0.5, 1]], ["a", "b"], ["a", "b"])
    alpha = pd.Series({"b": 0.6, "a": 0.9})
    expected = [[1, 0.5 / 0.54**0.5], [0.5 / 0.54**0.5, 1]]
    np.testing.assert_allclose(pdalpha.disattenuate(r, alpha, alpha), expected)
    np.testing.assert_allclose(pdalpha.disattenuate(r.to_numpy(), [0.9, 0.6], [0.9, 0.6]), expected)
    one_row = pdalpha.disattenuate(r.loc[["a"], ["b"]], alpha, alpha)
    np.testing.assert_allclose(one_row, [[0.5 / 0.54**0.5]])
