"""Data for the tests of reports and plots, and the text of each format read back."""

import html
import re

import docx
import numpy as np
import openpyxl
import pandas as pd
from oracle import survey

from pdalpha import Reliability
from pdalpha.simulate import Population

NORMAL = Population([0.8] * 5).sample(400, 0)
NASTY = ["<script>x</script>", r"$\frac{$ and $5", "a & b", "two\nlines"]


FORMATS = ["html", "markdown", "latex", "docx", "excel"]


def nasty():
    frame = survey(200).set_axis(NASTY, axis=1).assign(**{"<i>$k^$": NASTY[:2] * 100})
    return Reliability(frame, {"<b>$_$": NASTY}, by="<i>$k^$")


def waves():
    """Two departments, at the start of three months."""
    months = pd.to_datetime(["2024-01-01", "2024-02-01", "2024-04-01"])
    return survey(600).assign(dept=np.repeat(["north", "south"], 300), wave=np.tile(months, 200))


def exam():
    """Answers from A to D, and a key that is wrong for q3: A is right throughout."""
    rng = np.random.default_rng(0)
    knows = rng.standard_normal((500, 1)) + rng.standard_normal((500, 8)) > np.linspace(-1, 0.5, 8)
    answers = np.where(knows, "A", rng.choice(list("BCD"), knows.shape))
    frame = pd.DataFrame(answers, columns=[f"q{j}" for j in range(8)])
    return frame, dict.fromkeys(frame, "A") | {"q3": "B"}


def word_rows(path):
    """The text of each row of each table in a Word file."""
    tables = docx.Document(path).tables
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in tables]


def saved_text(report, kind, folder):
    """Save a report, and read its words back."""
    path = folder / ("report.xlsx" if kind == "excel" else f"report.{kind}")
    getattr(report, f"to_{kind}")(path)
    if kind == "docx":
        return "\n".join(docx.Document(path).element.xpath(".//w:t/text()"))
    if kind == "excel":
        rows = [row for sheet in openpyxl.load_workbook(path) for row in sheet.values]
        return "\n".join(value for row in rows for value in row if isinstance(value, str))
    text = path.read_text(encoding="utf-8")
    if kind == "html":
        return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", text, flags=re.S))
    return text
