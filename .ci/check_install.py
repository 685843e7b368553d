"""Check an installed pdalpha that has no extras: the example runs, and each extra is named."""

import sys
from importlib import import_module
from pathlib import Path

import pdalpha
from pdalpha.datasets import EXAMPLE_SCALES, load_example

package = Path(pdalpha.__file__).parent
assert package.is_relative_to(sys.prefix), f"{package} is not an installed copy"
assert (package / "py.typed").exists()

survey = load_example()
rel = survey.reliability.fit(EXAMPLE_SCALES, by="site")
report = rel.report()
assert all(scale in str(report) and scale in report.to_html() for scale in EXAMPLE_SCALES)
assert all("stress" in text for text in (report.to_latex(), report.to_markdown()))
assert (
    "Cronbach, 1951"
    in survey.groupby("site").reliability.report(EXAMPLE_SCALES, kind="paper").methods
)
assert rel.omega(ordinal=True)["se"].notna().all()
assert pdalpha.AlphaEstimator(EXAMPLE_SCALES, by="site").fit(survey).summary().equals(rel.summary())

for extra, call in {
    "plot": rel.plot,
    "progress": lambda: rel.alpha(ci="bootstrap", progress=True),
    "office": lambda: report.to_docx("unwritten.docx"),
    "dask": lambda: import_module("pdalpha.dask"),
}.items():
    message = "it worked without its extra"
    try:
        call()
    except ImportError as error:
        message = str(error)
    assert f"[{extra}]" in message, f"{extra}: {message}"
print(report.sentences[0])
