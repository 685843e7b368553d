"""Every Python block of the README and the docs runs, and prints the text block that follows it."""

import inspect
import re
import textwrap
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from questions import QUESTIONS, SCALES, outcome, simulated

import pdalpha
from pdalpha.datasets import load_example

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
METHODS = sorted({each.method for each in QUESTIONS} | {"report", "plot"})
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def write_exports():
    """The files that docs/real-data.md reads: the example's burnout items, as tools save them."""
    answers = load_example().filter(like="burnout").set_axis(["q1", "q2", "q3", "q4"], axis=1)
    codes = dict(enumerate(["Never", "Rarely", "Sometimes", "Often", "Always"], start=1))
    labels = dict.fromkeys(answers, codes | {99: "Don't know"})
    answers.to_csv("semicolons.csv", sep=";", decimal=",", index=False)
    headers = pd.DataFrame({q: [f"Question {q}", f'{{"ImportId":"{q}"}}'] for q in answers})
    pd.concat([headers, answers.fillna(99).replace(labels)]).to_csv("export.csv", index=False)
    with pd.ExcelWriter("survey.xlsx") as writer:
        answers.to_excel(writer, index=False, startrow=1)
        writer.sheets["Sheet1"]["A1"] = "Staff survey"
    pyreadstat.write_sav(answers.fillna(99), "survey.sav", variable_value_labels=labels)
    answers.fillna(99).astype(int).to_stata("survey.dta", write_index=False, value_labels=labels)


def print_warning(message, category, *_):
    """Our warnings are part of an example's output, so the page must show them."""
    if issubclass(category, pdalpha.ReliabilityWarning):
        print(textwrap.fill(f"{category.__name__}: {message}", 90))


def lines(text):
    return [line.rstrip() for line in text.rstrip().splitlines()]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    if page.name == "real-data.md":
        write_exports()
    text, names = page.read_text("utf-8"), {}
    examples = EXAMPLE.findall(text)
    assert len(examples) == text.count("```python")
    for code, output in examples:
        with warnings.catch_warnings():
            warnings.simplefilter("always", pdalpha.ReliabilityWarning)
            warnings.showwarning = print_warning
            exec(code, names)
        assert lines(capsys.readouterr().out) == lines(output), code
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def public_names():
    modules = {"": pdalpha, "simulate.": pdalpha.simulate, "datasets.": pdalpha.datasets}
    for prefix, module in modules.items():
        for name in module.__all__:
            value = getattr(module, name)
            if not inspect.ismodule(value):
                yield prefix + name
            for base in value.__mro__ if inspect.isclass(value) else ():
                if "pdalpha" in base.__module__:
                    yield from (f"{prefix}{name}.{x}" for x in vars(base) if x[0] != "_")


def test_the_reference_lists_all_that_is_public():
    page = (ROOT / "docs" / "site" / "reference.rst").read_text("utf-8")
    listed = set(re.findall(r"^   ~?([\w.]+)$", page, re.MULTILINE))
    # Attributes are described with their class, and scikit-learn describes the methods it adds.
    elsewhere = re.compile(r".*\.(code|set_\w+)|simulate.Population.(alpha|omega)")
    assert {name for name in public_names() if not elsewhere.fullmatch(name)} == listed


@pytest.mark.parametrize("name", METHODS)
def test_help_on_the_accessor_is_the_whole_docstring(name):
    own = inspect.getdoc(getattr(pdalpha.Reliability, name))
    method = getattr(pd.DataFrame().reliability, name)
    shown = inspect.getdoc(method)
    assert "Examples\n--------" in own
    assert not re.search(r"^ *\{[\w ]+\}$", own, re.MULTILINE)
    assert set(own.splitlines()) <= set(shown.splitlines())
    described = re.findall(r"^([\w, ]+) : ", shown.split("\nSee Also")[0], re.MULTILINE)
    assert ", ".join(described).split(", ") == list(inspect.signature(method).parameters)
    assert f"`{name}()`" in (ROOT / "docs" / "api.md").read_text("utf-8")


@pytest.mark.parametrize(
    "question", [each for each in QUESTIONS if "coefficient" not in each.keywords], ids=str
)
def test_a_docstring_names_every_result_column(question):
    rows = np.arange(200)
    frame = simulated(np.random.default_rng(0), 200, 0)
    options = {"by": rows % 2} if question.rows == "comparisons" else {}
    if question.method in ("multilevel", "cluster_scores"):
        options["cluster"] = rows // 5
    if question.method == "distractors":
        options["answer_key"] = dict.fromkeys(frame, (4, 5))
    if question.method in ("classification", "decisions"):
        options["bounds"] = (0, 5)
    table = outcome(question.of, pdalpha.Reliability(frame, SCALES, **options)).result
    columns = {name for name in table if isinstance(name, str)} - {*frame, *SCALES}
    returns = getattr(pdalpha.Reliability, question.method).__doc__.split("Returns")[1]
    as_code = " ".join(re.findall(r"``(.*?)``", returns.split("Examples")[0], re.DOTALL))
    assert columns <= set(as_code.split())


def test_the_citation_has_this_version():
    assert f"\nversion: {pdalpha.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
