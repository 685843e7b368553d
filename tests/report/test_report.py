"""The report and the plots."""

import io
import sys
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pytest
from oracle import AGREE, SCALES, survey

from pdalpha import Reliability, ReliabilityWarning
from pdalpha.simulate import Population

KINDS = ["forest", "intervals", "if_dropped", "correlation"]
NORMAL = Population([0.8] * 5).sample(400, 0)
NASTY = ["<script>x</script>", r"$\frac{$ and $5", "a & b", "two\nlines"]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def notes(frame, *items, **options):
    return " ".join(frame.reliability.report(*items, **options).notes)


def test_sentences(bfi):
    assert bfi.reliability.report(AGREE).sentences == [
        "Cronbach's alpha was .70 (SE = .011, 95% jackknife CI [.68, .72]; 5 items, n = 2,800)."
    ]
    sentences = bfi.reliability.report(SCALES, by="gender", ci=None, weights="age").sentences
    assert len(sentences) == 4
    assert sentences[0].startswith("Cronbach's alpha for agree (gender = 1) was .7")
    assert sentences[0].endswith("(5 items, n = 919, weighted).")


@pytest.mark.parametrize("ci", ["auto", "adf", "feldt", "normal"])
def test_sound_data_has_no_notes(ci):
    assert notes(NORMAL, ci=ci) == ""


def test_notes_on_items(bfi):
    assert "clearly raise alpha: A1, by .015 [.004, .027]" in notes(bfi, AGREE)
    assert "straddles .70" in notes(bfi, AGREE)
    with pytest.warns(ReliabilityWarning):
        assert "run against the rest" in notes(bfi, ["A1", "A2", "A3", "A4", "A5"])
    late = np.arange(400) >= 320
    flipped = NORMAL.copy()
    flipped.loc[late, 0] *= -1
    assert "run against their scale: 0 in group = True" in notes(flipped, by=late)


def test_notes_on_units_and_gaps():
    mixed = NORMAL * [1, 1, 1, 1, 30]
    assert "dropping an item: 4. If the items are in different units" in notes(mixed)
    assert "units" not in notes(mixed, standardized=True)
    halved = NORMAL.copy()
    halved.loc[200:, 3] = np.nan
    assert "fewer rows than n: 3 (50% missing)." in notes(halved)
    assert "fewer rows" not in notes(halved, missing="listwise")


def test_notes_on_unsafe_intervals():
    skewed, gaps = np.exp(NORMAL), NORMAL.mask(np.random.default_rng(0).random((400, 5)) < 0.25)
    for frame, ci, words in [
        (skewed, "feldt", "skewness or excess kurtosis"),
        (NORMAL[:99], "adf", "fewer than 100 rows"),
        (gaps, "normal", "ignores gaps"),
        (NORMAL, "nunnally", "ignores the sample size"),
    ]:
        assert words in notes(frame, ci=ci)
        assert words not in notes(frame)


def test_notes_on_rows_and_stand_ins(bfi):
    assert "(91 of 2,800): they miss an answer" in notes(bfi, AGREE, missing="listwise")
    assert "(223 of 2,800): they have no group." in notes(bfi, SCALES, by="education")
    assert "groups are compared by ci='auto'" in notes(bfi, AGREE, by="gender", ci="bonett")


def test_reports_without_rows(attitude):
    assert "alpha if dropped" in str(Reliability.from_covariance(attitude.cov()).report())
    published = str(Reliability.from_alpha({"a": 0.7, "b": 0.8}, 100, 5).report())
    assert "Differences by group" in published
    assert "nan" not in published.lower()


@pytest.mark.parametrize(("n_groups", "n_items"), [(300, 4), (400, 4), (1, 300)])
def test_large_reports_stay_short_and_say_so(n_groups, n_items):
    frame = survey(n_groups * 60 + 400 * (n_groups == 1), n_items, whole=False)
    report = frame.reliability.report(by=np.arange(len(frame)) % n_groups)
    lines = str(report).splitlines()
    assert len(lines) < 220
    assert max(map(len, lines)) <= 100
    assert f"Showing 30 of {max(n_groups, n_items)}" in str(report)
    assert len(report.sentences) == n_groups


def nasty():
    frame = survey(200).set_axis(NASTY, axis=1).assign(**{"<i>$k^$": NASTY[:2] * 100})
    return Reliability(frame, {"<b>$_$": NASTY}, by="<i>$k^$")


def test_html_is_escaped_and_self_contained(tmp_path):
    class Page(HTMLParser):
        tags, text = frozenset(), ""

        def handle_starttag(self, tag, attributes):
            self.tags |= {tag, *dict(attributes)}

        def handle_data(self, data):
            self.text += data

    report, page = nasty().report(), Page()
    report.to_html(tmp_path / "report.html")
    page.feed(html := (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert html == report.to_html()
    assert report._repr_html_() in html
    assert not page.tags & {"script", "b", "i", "link", "src", "href"}
    assert all(name in page.text for name in [*NASTY[:3], "two lines", "<b>$_$"])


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
    assert "grey: not computed" in bfi.reliability.plot(SCALES, kind="correlation").get_xlabel()
    ax = bfi.reliability.plot(SCALES | {"pair": ["N1", "N2"]}, kind="if_dropped")
    assert [text.get_position()[1] for text in ax.texts] == list(ax.get_yticks()[-2:])
    assert "change" not in str(bfi.reliability.report(["N1", "N2"]))


@pytest.mark.parametrize("kind", KINDS)
def test_plots_with_nan_rows_and_no_interval(kind):
    with pytest.warns(ReliabilityWarning, match="fewer than 3"):
        ax = survey(61).reliability.plot(by=np.arange(61) // 60, kind=kind, ci=None)
    ax.figure.savefig(io.BytesIO())


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"needs matplotlib.*pdalpha\[plot\]"):
        survey().reliability.plot()
