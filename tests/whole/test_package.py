"""The package does no work twice, and imports little."""

import inspect
import re
import subprocess
import sys
from typing import get_args

import pytest
from oracle import AGREE

import pdalpha
from pdalpha import Reliability
from pdalpha._input.options import DataOptions
from pdalpha._stats.covariance import complete, pairwise
from pdalpha._stats.covariance.estimators import ESTIMATORS


@pytest.mark.parametrize("options", [{}, {"missing": "listwise"}, {"reverse": "auto"}], ids=str)
def test_a_covariance_matrix_is_computed_once(bfi, options, monkeypatch):
    calls = []
    for module, name in (pairwise, "_pairwise_sums"), (complete, "_complete_products"):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda b, real=real: calls.append(b) or real(b))
    rel = Reliability(
        bfi, [item.lstrip("-") for item in AGREE] if "reverse" in options else AGREE, **options
    )
    for method in [
        "alpha",
        "intervals",
        "summary",
        "item_stats",
        "if_dropped",
        "omega",
        "covariance",
        "report",
    ] * 2:
        getattr(rel, method)()
    assert len(calls) == (2 if "missing" in options else 1)  # listwise also checks who skips


def test_import_leaves_the_heavy_packages_alone():
    code = (
        "import sys, pdalpha; pdalpha.datasets.load_example().iloc[:, 2:4].reliability.report(); "
        "print({'sklearn', 'scipy.stats', 'matplotlib', 'dask', 'tqdm'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_each_choice_for_missing_answers_names_its_estimator():
    assert set(get_args(DataOptions.__annotations__["missing"])[2]) == set(ESTIMATORS)


@pytest.mark.parametrize("name", [x for x in pdalpha.__all__ if x not in ("datasets", "simulate")])
def test_the_source_of_a_public_name_can_be_shown(name):
    assert re.search(rf"(class|def) {name}\b", inspect.getsource(getattr(pdalpha, name)))
