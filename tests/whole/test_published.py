"""Figures printed in the papers, to one unit of their last digit."""

import numpy as np
import pandas as pd
import pytest
from oracle import EXPECTED, assert_columns

import pdalpha
from pdalpha import Reliability

# Kromrey, Romano and Hibbard (2008), Table 1.
KROMREY = {
    "bonett": (0.556, 0.937),
    "feldt": (0.616, 0.945),
    "fisher": (0.497, 0.952),
    "hakstian-whalen": (0.636, 0.949),
    "normal": (0.691, 0.976),
    "koning-franses-exact": (0.629, 0.942),
    "koning-franses-asymptotic": (0.592, 0.932),
    "adf": (0.737, 0.930),
}


@pytest.mark.parametrize(("ci", "limits"), KROMREY.items())
def test_kromrey_table_1(ci, limits):
    answers = np.tile(np.tri(6, 5, -1), (2, 1))  # twelve people with 0 to 5 items right
    expected = {"alpha": 0.833, "ci_low": limits[0], "ci_high": limits[1]}
    assert_columns(Reliability(answers).alpha(ci=ci), expected, rtol=0, atol=0.001)


def test_duhachek_iacobucci_tables_1_to_3():
    cells = pd.read_csv(EXPECTED / "duhachek_iacobucci_2004.csv")
    assert len(cells) == 655
    for sds, rows in cells.groupby("item_sds"):
        sd = np.array(sds.split(), dtype=float)
        matrices = {
            i: np.outer(sd, sd) * (r + (1 - r) * np.eye(len(sd)))
            for i, r in rows["correlation"].items()
        }
        found = Reliability.from_covariance(matrices, rows["n"].to_dict()).alpha()
        assert_columns(found, {"alpha": rows["alpha"], "se": rows["se"]}, rtol=0, atol=0.001)


def test_iacobucci_duhachek_appendix_c():
    found = Reliability.from_covariance([[25, 10, 7.5], [10, 16, 6], [7.5, 6, 9]], 100).summary()
    assert_columns(found, {"alpha": 0.727, "std_alpha": 0.750}, rtol=0, atol=0.0005)


@pytest.mark.parametrize(
    ("q", "sizes"), [(0.2, [308, 77, 20, 9, 5, 4]), (0.4, [615, 154, 39, 18, 10, 7])]
)
def test_iacobucci_duhachek_sample_sizes(q, sizes):
    widths = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert [pdalpha.n_for_precision(width, q=q) for width in widths] == sizes


def test_duhachek_iacobucci_disattenuation():
    found = pdalpha.disattenuate(0.45, [0.85, 0.889, 0.811], [0.95, 0.97, 0.93])
    np.testing.assert_allclose(found, [0.501, 0.484, 0.518], atol=0.001)


def test_congeneric_example_of_the_psych_manual():
    matrix = np.outer([0.8, 0.7, 0.6, 0.5], [0.8, 0.7, 0.6, 0.5])
    np.fill_diagonal(matrix, 1)
    rel = Reliability.from_covariance(matrix)
    whole = {"alpha": 0.74, "std_alpha": 0.74, "lambda6": 0.69, "mean_r": 0.42, "median_r": 0.41}
    items = {
        "r_std": [0.81, 0.78, 0.73, 0.68],
        "r_cor": [0.74, 0.67, 0.59, 0.50],
        "r_rest": [0.64, 0.57, 0.51, 0.43],
    }
    assert_columns(rel.summary(), whole, rtol=0, atol=0.01)
    assert_columns(rel.summary(), {"signal_noise": 2.9}, rtol=0, atol=0.1)
    assert_columns(rel.item_stats(), items, rtol=0, atol=0.01)
    assert_columns(rel.if_dropped(), {"alpha": [0.62, 0.66, 0.70, 0.74]}, rtol=0, atol=0.01)
    assert_columns(rel.loadings(), {"loading": [0.8, 0.7, 0.6, 0.5]}, rtol=1e-7)
    assert rel.alpha()[["se", "ci_low", "ci_high", "n"]].isna().all(axis=None)
