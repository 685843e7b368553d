"""Each format, read back."""

import importlib
import re
import subprocess
import sys
from html.parser import HTMLParser

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from oracle import AGREE, SCALES, survey
from PIL import Image
from report_samples import FORMATS, NASTY, NORMAL, exam, nasty, saved_text, waves, word_rows

from pdalpha import Reliability, ReliabilityWarning, Report
from pdalpha._report.document import Grid
from pdalpha._report.writers import paper


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_has_the_title_verdict_wording_and_notes(bfi, kind, tmp_path):
    report = bfi.reliability.report(AGREE, title="Warmth", descriptions={"A4": "Love children"})
    text = saved_text(report, kind, tmp_path)
    for expected in "Warmth", "Alpha is .703", "Love children", "straddles .70", "n = 2,800":
        assert expected in text


@pytest.mark.parametrize("kind", FORMATS)
def test_saved_files_leave_out_the_python(kind, tmp_path):
    frame = survey(25 * 40, whole=False) * [1, 1, 1, -30]
    with pytest.warns(ReliabilityWarning):
        report = frame.reliability.report(by=np.arange(len(frame)) % 25, ci="adf")
    for hint in "standardized=True", "full=True", "reverse=":
        assert hint in str(report)
        assert hint in report._repr_html_()
    text = saved_text(report, kind, tmp_path)
    assert "run against the rest" in text
    assert not re.findall(r"\w=[\w'.;]|\w\(\)|\.tables|\.sentences|reverse=", text)


@pytest.mark.parametrize("kind", FORMATS)
def test_control_characters_break_no_file(kind, tmp_path):
    odd = "a\x00b\x0bc\ud800d\uffffe"
    report = NORMAL.reliability.report(title=odd, descriptions={0: "wording " + odd[:5]})
    text = saved_text(report, kind, tmp_path)
    assert "a b c d e" in text
    assert "wording a b c" in text


@pytest.mark.parametrize("kind", FORMATS)
def test_a_report_with_nothing_computed_is_saved(kind, tmp_path):
    with pytest.warns(ReliabilityWarning):
        report = survey(6, whole=False).reliability.report(by=np.arange(6) // 2, full=True)
    assert "could not be computed" in saved_text(report, kind, tmp_path)


@pytest.mark.parametrize("kind", FORMATS[:3])
def test_text_formats_are_returned_without_a_path(kind, tmp_path):
    write = getattr(NORMAL.reliability.report(title="Größe"), f"to_{kind}")
    assert write(tmp_path / "file") is None
    assert write() == (tmp_path / "file").read_text(encoding="utf-8")


def test_html_is_escaped_and_self_contained(tmp_path):
    class Page(HTMLParser):
        tags, text = frozenset(), ""

        def handle_starttag(self, tag, attributes):
            self.tags |= {tag, *dict(attributes)}

        def handle_data(self, data):
            self.text += data

    report, page = nasty().report(title=NASTY[0], descriptions={"a & b": "<b>"}), Page()
    report.to_html(tmp_path / "report.html")
    page.feed(html := (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert html == report.to_html()
    page.feed(report._repr_html_())
    assert not page.tags & {"script", "b", "i", "link", "src", "href"}
    assert all(name in page.text for name in [*NASTY[:3], "two lines", "<b>$_$"])


def test_html_draws_the_interval(bfi):
    report = bfi.reliability.report(AGREE)
    drawn = re.search(r'x1="(\S+)%" x2="(\S+)%"[^>]*/><circle cx="(\S+)%"', report.to_html())
    on_axis_from_half = [0.5 + float(share) / 200 for share in drawn.groups()]
    expected = report.tables["summary"][["ci_low", "ci_high", "alpha"]].iloc[0]
    np.testing.assert_allclose(on_axis_from_half, expected, atol=0.001)


def test_markdown_keeps_names_as_text():
    wording = {0: "a|b *c* [d](e) <i> _f_ `g`", 1: "snake_case"}
    text = NORMAL.reliability.report(title="# $x$", descriptions=wording).to_markdown()
    assert text.startswith("# \\# \\$x\\$\n")
    assert r"a\|b \*c\* [d]\(e) &lt;i&gt; \_f\_ \`g\`" in text
    assert "snake_case" in text
    tables = [block.splitlines() for block in text.split("\n\n") if block.startswith("|")]
    assert len(tables) >= 3
    for lines in tables:
        assert len({len(re.findall(r"(?<!\\)\|", line)) for line in lines}) == 1


def test_latex_keeps_names_as_text():
    text = nasty().report(title=r"\bf{x} 5% #1 ~ 期").to_latex()
    assert r"\textbackslash{}bf\{x\} 5\% \#1 \textasciitilde{}" in text
    assert r"a \& b" in text
    assert "[U+671F]" in text
    assert r"\frac" not in text
    bare = re.sub(r"\\[\\{}%]", "", text.partition("\n")[2])
    assert bare.count("{") == bare.count("}")
    assert "%" not in bare
    assert set(re.findall(r"\\begin\{(\w+)", text)) == {"longtable", "itemize", "picture"}


def test_word_tables_are_in_apa_style(bfi, tmp_path):
    bfi.reliability.report(SCALES).to_docx(path := tmp_path / "report.docx")
    head, agree, _ = word_rows(path)[0]
    assert head[:4] == ["scale", "n", "alpha", "95% CI"]
    assert agree == ["agree", "2,800", ".703", "[.682, .723]", "", "undecided"]
    file = docx.Document(path)
    styles = {paragraph.text: paragraph.style for paragraph in file.paragraphs}
    assert styles["Table 1"].font.bold
    assert styles["Items: agree"].font.italic
    assert {rule.tag.partition("}")[2] for rule in file.element.xpath(".//w:tcBorders/*")} == {
        "top",
        "bottom",
    }


def test_word_draws_the_interval(bfi, tmp_path):
    bfi.reliability.report(SCALES["neuro"]).to_docx(path := tmp_path / "report.docx")
    (part,) = docx.Document(path).part.package.image_parts
    (tmp_path / "interval.png").write_bytes(part.blob)
    with Image.open(tmp_path / "interval.png") as image:
        inked = np.asarray(image)[..., 3] > 0
    threshold, dot = np.flatnonzero(inked[0]).mean(), np.flatnonzero(inked[12] & ~inked[0]).mean()
    assert (dot - threshold) / (0.86 * inked.shape[1]) * 0.5 == pytest.approx(0.114, abs=0.003)


def test_word_puts_long_names_above_their_numbers(tmp_path):
    names = {"a" * 40: list(NORMAL)}
    keys = [
        pd.Series(np.arange(400) // k % 2, name=f"key {k}").map({0: "x" * 30, 1: "y"})
        for k in (1, 2, 4)
    ]
    NORMAL.reliability.report(names, by=keys).to_docx(path := tmp_path / "report.docx")
    spanning = [row[0] for row in word_rows(path)[0] if len(set(row)) == 1]
    assert "a" * 40 + " / y / y / y" in spanning


def test_short_names_stay_beside_their_numbers_when_the_doubt_wraps():
    grid = Grid(
        ["item", "n", "r", "doubt"], [["Q12", "300", "-.30", "draws high scorers"]], 1, True
    )
    assert not any(paper.lay_out(grid, room).above for room in np.linspace(28, 36, 81))


def test_excel_holds_real_numbers(tmp_path):
    report = waves().reliability.report(by=["dept", "wave"])
    report.to_excel(path := tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == [*report.tables, "notes"]
    read = pd.read_excel(path, "summary")
    np.testing.assert_allclose(read["alpha"], report.tables["summary"]["alpha"], rtol=1e-14)
    assert read["wave"][1] == pd.Timestamp("2024-02-01")
    assert [cell.number_format for cell in book["summary"][2][1:3]] == ["mmm yyyy", "0.000"]


def test_excel_has_no_formulas(tmp_path):
    names = ["=1+1", "+A1", "@B2", "#N/A", "q"]
    frame = NORMAL.set_axis(names, axis=1)
    report = frame.reliability.report(title="=2+2", descriptions={"q": "=3+3"})
    report.to_excel(path := tmp_path / "report.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert {*names, "=2+2", "=3+3"} <= {cell.value for cell in cells}


def from_text(sections):
    """A report as release 0.1.0 kept it: each section a title, a grid or a list, and a remark."""
    old = importlib.import_module("pdalpha._report.contents")
    built = [
        old.Section(title, old.Grid(*body) if isinstance(body, tuple) else body, remark)
        for title, body, remark in sections
    ]
    report = Report.__new__(Report)
    report.__setstate__({"_sections": built, "sentences": [], "notes": []})
    return report


@pytest.mark.parametrize("kind", FORMATS)
def test_sections_of_plain_text_reach_every_format(kind, tmp_path):
    grid = (["item", "n"], [["first", "10"]], 1)
    report = from_text([("Items", grid, "Cut. See item_stats()."), ("Notes", ["Look."], "")])
    assert str(report) == (
        "Items\n-----\nitem    n\nfirst  10\nCut. See item_stats().\n\nNotes\n-----\n* Look."
    )
    text = saved_text(report, kind, tmp_path)
    assert "first" in text
    assert "Look." in text
    assert "See item" not in text


def test_long_and_clashing_sheet_names(tmp_path):
    titles = ["a/b: [c]?", "x" * 40 + "1", "X" * 40 + "2", "Notes", "'", "same", "same"]
    report = from_text([(title, (["n"], [["1"]], 0), "") for title in titles])
    report.to_excel(path := tmp_path / "report.xlsx")
    names = openpyxl.load_workbook(path).sheetnames
    assert len({name.lower() for name in names}) == len(titles) + 1
    assert all(re.fullmatch(r"[^\[\]:*?/\\']{1,31}", name) for name in names)


@pytest.mark.parametrize(("module", "kind"), [("docx", "docx"), ("openpyxl", "excel")])
def test_without_the_office_extra(module, kind, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"pdalpha\[office\]"):
        getattr(Reliability(NORMAL).report(), f"to_{kind}")(tmp_path / "file")


def test_text_formats_import_no_extra():
    code = (
        "import sys, pdalpha; report = pdalpha.Reliability.from_alpha(0.8, 100, 5).report(); "
        "report.to_html(), report.to_latex(), report.to_markdown(); "
        "print({'matplotlib', 'docx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("first_day", ["2023-09-02 00:00", "2023-09-02 09:00"])
def test_a_day_that_has_no_midnight_is_still_a_day(tmp_path, first_day):
    """On Sunday 3 September 2023, the clocks of Santiago went from 24:00 to 1:00."""
    starts = pd.DatetimeIndex(
        [first_day, "2023-09-03 01:00", "2023-09-03 09:00", "2023-09-04 00:00"]
    )
    report = NORMAL.reliability.report(by=starts.tz_localize("America/Santiago").repeat(100))
    report.to_excel(tmp_path / "report.xlsx")
    days = [row[0] for row in openpyxl.load_workbook(tmp_path / "report.xlsx")["summary"].values]
    assert pd.Timestamp("2023-09-03") in days
    assert "3 Sep 2023 09:00" in days
    assert "3 Sep 2023 01" not in str(report)


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ('"calm"/"tense"', "``calm''/``tense''"),
        ('mood:"calm", or ("tense")', "mood:``calm'', or (``tense'')"),
        ('"Why?"-"So."', "``Why?''-``So.''"),
        ('a 5"x7" print', "a 5''x7'' print"),
    ],
)
def test_quotations_open_and_close_in_latex(text, typeset):
    assert typeset in NORMAL.reliability.report(title=text).to_latex()


@pytest.mark.parametrize("n_numbers", [2, 6, 14])
@pytest.mark.parametrize(
    "verdict", ["weak", "\u7ec6\u80de" * 40, "x" * 90, "a long " * 30], ids=lambda x: x[:4]
)
@pytest.mark.parametrize("name", ["q1", "Arbeitszufriedenheit", "Accident and emergency " * 3])
def test_a_table_fits_the_page_and_breaks_no_name(name, verdict, n_numbers):
    row = [name, "Intensive care and recovery", *[".81 [.75, .86]"] * n_numbers, verdict]
    grid, widths, _ = paper.lay_out(Grid(["a"] * len(row), [row], 2, judged=True), 100)
    assert min(widths) > 2
    assert sum(widths) + paper.GAP * len(widths) == pytest.approx(100)
    for text, width in zip(grid.rows[0][: grid.n_labels], widths, strict=False):
        assert width >= max(map(len, text.split())) * 0.9


@pytest.mark.parametrize("kind", FORMATS)
def test_half_of_an_emoji_in_any_label(kind, tmp_path):
    broken, (frame, key) = "calm \ud83d", exam()
    names = pd.Index([broken, *frame.columns[1:]], dtype=object)
    answers = np.where(frame == "C", broken, frame.to_numpy(dtype=object))
    frame, key = pd.DataFrame(answers, columns=names, dtype=object), dict.fromkeys(names, "A")
    rel = Reliability(frame, {broken: list(key)}, answer_key=key)
    assert rel.scores().columns.tolist() == [broken]
    assert rel.covariance().columns[0] == rel.item_stats().index[0][1] == broken
    report = rel.report(title=broken, descriptions={"q1": broken})
    getattr(report, f"to_{kind}")(tmp_path / "report")
    assert "calm" in str(report).encode().decode()
