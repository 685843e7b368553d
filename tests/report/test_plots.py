"""The plots draw the tables."""

import io
import sys
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from oracle import AGREE, SCALES, survey
from report_samples import exam, nasty, waves

from pdalpha import Reliability, ReliabilityWarning

KINDS = ["forest", "intervals", "if_dropped", "correlation"]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def texts(labels):
    return [label.get_text() for label in labels]


@pytest.mark.parametrize("kind", KINDS)
def test_names_are_not_mathtext(kind):
    _, ax = plt.subplots()
    assert nasty().plot(kind, ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    assert ax.get_xlabel()
    assert any("$" in label.get_text() for label in ax.get_yticklabels())


@pytest.mark.parametrize(
    ("kind", "method"),
    [("forest", "alpha"), ("intervals", "intervals"), ("if_dropped", "if_dropped")],
)
def test_plots_draw_the_tables(bfi, kind, method):
    rel = Reliability(bfi, SCALES, by="gender")
    table, ax = getattr(rel, method)(confidence=0.9), rel.plot(kind, confidence=0.9)
    points = [x for line in ax.lines if line.get_marker() in "oD" for x in line.get_xdata()]
    bars = [s[:, 0] for c in ax.collections for s in c.get_segments() if s[0, 1] == s[1, 1]]
    np.testing.assert_allclose(sorted(points), sorted(table["alpha"]))
    np.testing.assert_allclose(np.sort(bars, axis=0), np.sort(table[["ci_low", "ci_high"]], axis=0))
    assert "90%" in ax.get_xlabel()


def test_forest_labels_stand_beside_their_points(bfi):
    ax = bfi.reliability.plot(SCALES, by="gender")
    drawn = dict(
        zip([t.get_text() for t in ax.get_yticklabels()], ax.lines[0].get_xdata(), strict=True)
    )
    assert (
        drawn["neuro (gender = 1)"]
        == bfi.reliability.alpha(SCALES, by="gender")["alpha"][1, "neuro"]
    )


def test_heat_map(attitude):
    image = attitude.reliability.plot(kind="correlation").images[0]
    np.testing.assert_allclose(image.get_array(), attitude.corr())
    assert image.get_clim() == (-1, 1)


def test_what_is_not_drawn_is_explained(bfi):
    ax = bfi.reliability.plot(SCALES | {"pair": ["N1", "N2"]}, kind="if_dropped")
    assert [text.get_position()[1] for text in ax.texts] == list(ax.get_yticks()[-2:])
    assert "of change" not in str(bfi.reliability.report(["N1", "N2"]))


@pytest.mark.parametrize("kind", KINDS)
def test_plots_with_nan_rows_and_no_interval(kind):
    with pytest.warns(ReliabilityWarning, match="fewer than 3"):
        ax = survey(61).reliability.plot(by=np.arange(61) // 60, kind=kind, ci=None)
    ax.figure.savefig(io.BytesIO())


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*pdalpha\[plot\]"):
        survey().reliability.plot()


def test_every_row_is_labelled_without_overlap():
    ax = survey(70 * 30, whole=False).reliability.plot(by=np.arange(70 * 30) % 70)
    ax.figure.draw_without_rendering()
    assert texts(ax.get_yticklabels()) == [f"group = {i}" for i in range(70)]
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(boxes))


def test_the_second_key_is_coloured():
    rel = Reliability(waves(), by=["dept", "wave"])
    ax = rel.plot()
    assert texts(ax.get_legend().get_texts()) == ["Jan 2024", "Feb 2024", "Apr 2024"]
    assert len({line.get_color() for line in ax.lines[:3]}) == 3
    np.testing.assert_allclose(ax.lines[1].get_xdata(), rel.alpha()["alpha"].iloc[[1, 4]])


def test_long_labels_keep_a_part_of_every_key():
    frame = waves().replace({"north": "Research and development", "south": "Customer operations"})
    ax = frame.reliability.plot({"Workload and time pressure": ["q0", "q1"]}, by=["dept", "wave"])
    label = texts(ax.get_yticklabels())[-1]
    assert all(part in label for part in ["Workload", "Research", "Apr 2024"])


@pytest.mark.parametrize("place", [None, "subplot", "free"])
def test_if_dropped_shows_the_paired_change(bfi, place):
    given = None
    if place:
        given = plt.subplot() if place == "subplot" else plt.axes((0.1, 0.1, 0.8, 0.8))
    rel = Reliability(bfi, AGREE)
    ax = rel.plot("if_dropped", ax=given)
    _, panel = ax.figure.axes
    bars = sorted((s for c in panel.collections for s in c.get_segments()), key=lambda s: s[0, 1])
    np.testing.assert_allclose(
        [bar[:, 0] for bar in bars], rel.if_dropped()[["change_low", "change_high"]]
    )
    assert ax.get_position().x1 < panel.get_position().x0


def test_styles_do_not_spoil_the_text(attitude):
    with plt.style.context("ggplot"):
        ax = attitude.reliability.plot(kind="correlation")
    assert not any(line.get_visible() for line in ax.get_xgridlines() + ax.get_ygridlines())
    with plt.rc_context({"text.usetex": True}):
        label = attitude.reliability.plot().xaxis.label
    assert "95%" in label.get_text()
    assert not label.get_usetex()


def test_heat_map_shows_correlations_between_scales(bfi):
    image = bfi.reliability.plot(SCALES, kind="correlation").images[0].get_array()
    assert image[1, 5] == pytest.approx(bfi["A2"].corr(bfi["N1"]), abs=0.01)


def test_trend_runs_along_the_last_key():
    rel = Reliability(waves(), by=["dept", "wave"])
    ax = rel.plot("trend")
    assert texts(ax.get_xticklabels()) == ["Jan 2024", "Feb 2024", "Apr 2024"]
    assert np.diff(ax.get_xticks()).tolist() == [1, 2]
    assert texts(ax.get_legend().get_texts())[:2] == ["dept = north", "dept = south"]
    np.testing.assert_allclose(ax.lines[1].get_ydata(), rel.alpha()["alpha"]["south"])


def test_trend_keeps_the_order_of_categories():
    order = ["before", "during", "after"]
    stage = pd.Categorical(np.tile(order, 100), order)
    assert texts(survey(300).reliability.plot(by=stage, kind="trend").get_xticklabels()) == order


def test_scree_draws_the_eigenvalues(attitude):
    eigenvalues, chance = attitude.reliability.plot(kind="scree").lines[:2]
    np.testing.assert_allclose(eigenvalues.get_ydata(), np.linalg.eigvalsh(attitude.corr())[::-1])
    assert chance.get_ydata()[0] > 1 > chance.get_ydata()[-1]


def test_distractors_draws_both_groups():
    answers, key = exam()
    rel = Reliability(answers, answer_key=key | {"q3": "A"})
    ax, table = rel.plot("distractors"), rel.distractors()
    bars = sorted((s for c in ax.collections for s in c.get_segments()), key=lambda s: s[0, 1])
    np.testing.assert_allclose([bar[:, 0] for bar in bars], table[["lower", "upper"]])
    assert texts(ax.get_yticklabels())[:2] == ["q0: A (right)", "q0: B"]


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
def test_distractors_marks_what_the_report_doubts():
    answers, key = exam()
    answers.loc[answers.eq("A").sum(axis=1).idxmax(), "q0"] = "E"
    for right, marked in [("A", False), ("B", True)]:
        ax = Reliability(answers, answer_key=key | {"q3": right}).plot("distractors")
        assert ("wrong way round" in texts(ax.get_legend().get_texts())) == marked
