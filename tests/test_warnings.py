"""Every warning has a class and a code, and the docs list them."""

import ast
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from follow import lazy, ratings

import pdalpha
from pdalpha import AssumptionWarning, DataWarning, Reliability, UndefinedResultWarning
from pdalpha._warnings import CLASS_OF

ROOT = Path(__file__).parents[1]
CLEAN = ratings(200, 4)


def test_the_docs_list_every_code_under_its_class():
    _, *parts = re.split(r"^## (\w+)$", (ROOT / "docs/warnings.md").read_text("utf-8"), flags=re.M)
    listed = {
        code: getattr(pdalpha, kind)
        for kind, table in zip(parts[::2], parts[1::2], strict=True)
        for code in re.findall(r"^\| `([a-z-]+)` \|", table, re.M)
    }
    assert listed == CLASS_OF


def test_the_source_uses_every_code_and_no_other():
    position = {"warn": 0, "explain": 0, "say": 0, "Remark": 0, "Fault": 1}
    used = set()
    for path in Path(pdalpha.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                name = ast.unparse(node.func).rpartition(".")[2]
                used.update(node.args[position[name] :][:1] if name in position else ())
            elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in (
                "SINGULAR",
                "RIVALS",
            ):
                used.add(node.value.elts[0])
    assert {node.value for node in used if isinstance(node, ast.Constant)} == {"", *CLASS_OF}


@pytest.mark.parametrize("form", [lambda frame: frame, lazy], ids=["pandas", "dask"])
@pytest.mark.parametrize(
    ("frame", "options", "kind", "code"),
    [
        (CLEAN.assign(q1=6 - CLEAN["q1"]), {}, DataWarning, "reversed-item"),
        (CLEAN.assign(c=np.arange(200) % 5), {"cluster": "c"}, AssumptionWarning, "few-clusters"),
        (CLEAN.assign(g=CLEAN.index < 2), {"by": "g"}, UndefinedResultWarning, "too-few-rows"),
    ],
)
def test_a_warning_carries_its_code(frame, options, kind, code, form):
    with pytest.warns(kind) as caught:
        Reliability(form(frame), **options).alpha()
    (warning,) = (each.message for each in caught)
    for each in warning, pickle.loads(pickle.dumps(warning)):  # as from a worker process
        assert (type(each), each.code, str(each)) == (kind, code, str(warning))
        assert isinstance(each, pdalpha.ReliabilityWarning)
