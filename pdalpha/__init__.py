"""Reliability analysis for pandas and scikit-learn.

Importing the package registers ``df.reliability``.

Examples
--------
>>> import pdalpha
>>> survey = pdalpha.datasets.load_example()
>>> survey.reliability.alpha(pdalpha.datasets.EXAMPLE_SCALES).index.tolist()
['stress', 'support', 'burnout']
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from pdalpha import accessor as _accessor  # noqa: F401
from pdalpha._warnings import (
    AssumptionWarning,
    DataWarning,
    ReliabilityWarning,
    UndefinedResultWarning,
)

if _TYPE_CHECKING:
    from pdalpha import datasets, simulate
    from pdalpha._report.report import Report
    from pdalpha.estimator import AlphaEstimator, pipeline_summary
    from pdalpha.planning import disattenuate, n_for_power, n_for_precision, spearman_brown
    from pdalpha.reliability import Reliability

__version__ = "0.4.0"

__all__ = [
    "AlphaEstimator",
    "AssumptionWarning",
    "DataWarning",
    "Reliability",
    "ReliabilityWarning",
    "Report",
    "UndefinedResultWarning",
    "datasets",
    "disattenuate",
    "n_for_power",
    "n_for_precision",
    "pipeline_summary",
    "simulate",
    "spearman_brown",
]

# Imported on first use: scikit-learn alone takes longer to import than pandas.
_LAZY = {
    "Reliability": "reliability",
    **dict.fromkeys(["Report", "_blank_report"], "_report.report"),
    **dict.fromkeys(["AlphaEstimator", "pipeline_summary"], "estimator"),
    **dict.fromkeys(
        ["disattenuate", "n_for_power", "n_for_precision", "spearman_brown"], "planning"
    ),
}


def __getattr__(name: str) -> _Any:
    if name in _LAZY:
        return getattr(_import_module(f"pdalpha.{_LAZY[name]}"), name)
    if name in ("datasets", "simulate"):
        return _import_module(f"pdalpha.{name}")
    raise AttributeError(f"module 'pdalpha' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
