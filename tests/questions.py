"""Every question, for the tests that must hold for all of them. A new one joins by one line."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdalpha import ReliabilityWarning

SCALES = {"a": ["q0", "q1", "q2", "q3"], "b": ["q4", "q5", "q6"]}
ITEMS = [item for items in SCALES.values() for item in items]


class Question(NamedTuple):
    """A method and its keywords.

    `rows` says what the table's rows are: "groups", "scales" (where groups are refused),
    "clusters", "comparisons" or "people". With `in_order` the result goes by the order of the
    items, as odd-even halves do, and with `draws` by that of the rows.
    """

    method: str
    keywords: dict = {}  # noqa: RUF012
    rows: str = "groups"
    in_order: bool = False
    draws: bool = False

    def __str__(self):
        return "-".join([self.method, *map(str, self.keywords.values())])

    def of(self, rel):
        return getattr(rel, self.method)(**self.keywords)


PERMUTING = {"ci": "permutation", "n_resamples": 39, "random_state": 0}
QUESTIONS = [
    Question("alpha"),
    Question("alpha", {"ordinal": True}),
    Question("intervals", {"standardized": True}),
    Question("summary", {"how": "sum"}),
    Question("item_stats"),
    Question("if_dropped"),
    Question("if_dropped", {"coefficient": "omega", "ci": "adf"}),
    Question("short_form", {"n_items": 2, "cv": 3}, rows="scales", draws=True),
    Question("frequencies"),
    Question("covariance"),
    Question("correlation"),
    Question("omega"),
    Question("omega", {"ordinal": True}),
    Question("loadings"),
    Question("dimensionality"),
    Question("total_scale"),
    Question("total_fit"),
    Question("scale_correlations"),
    Question("scale_correlations", {"standardized": True}),
    Question("ave"),
    Question("measurement_error"),
    Question("classification", {"cut": 1, "how": "mean"}),
    Question("classification", {"cut": 3.2, "how": "mean"}),
    Question("distractors"),
    Question("measurement_error", {"how": "single"}),
    Question("icc"),
    Question("icc", {"ci": "jackknife"}),
    Question("icc", {"ci": "generalized"}),
    Question("rater_effects"),
    Question("multilevel"),
    Question("cluster_scores", {"min_rows": 2}, rows="clusters"),
    Question("test", {"null": 0.7}),
    Question("sample_size", {"half_width": 0.02}),
    Question("compare_scales", {"first": "a", "second": "b"}),
    Question("split_half", in_order=True),
    Question("split_half", {"ci": "jackknife"}, in_order=True),
    Question("bootstrap", {"n_resamples": 5, "random_state": 0}, draws=True),
    Question("compare", rows="comparisons"),
    Question("compare", {"ci": "adf", "coefficient": "omega"}, rows="comparisons"),
    Question("compare", PERMUTING, rows="comparisons", draws=True),
    Question("test_equality", rows="comparisons"),
    Question("scores", {"min_items": 2}, rows="people"),
    Question("decisions", {"cut": 1, "how": "mean"}, rows="people"),
    Question("decisions", {"cut": 3.2, "how": "mean"}, rows="people"),
]


def simulated(rng, n, missing, low=1, high=5):
    """Whole answers to two related scales, as float64."""
    general = rng.standard_normal((n, 1))
    own = np.repeat(rng.standard_normal((n, 2)), [4, 3], axis=1)
    latent = 0.6 * general + 0.5 * own + 0.6 * rng.standard_normal((n, 7))
    answers = np.round((low + high) / 2 + latent * (high - low) / 3.6).clip(low, high) + 0.0
    return pd.DataFrame(answers, columns=ITEMS).mask(rng.random((n, 7)) < missing)


class Outcome(NamedTuple):
    """A table or the message of a refusal, and the warnings."""

    result: object
    warnings: list

    @property
    def is_refused(self):
        return isinstance(self.result, str)


def outcome(call, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        try:
            result = call(*args, **options)
        except ValueError as error:
            result = str(error)
    said = [str(each.message) for each in caught if issubclass(each.category, ReliabilityWarning)]
    return Outcome(result.compute() if hasattr(result, "compute") else result, sorted(said))


def assert_same_table(found, expected, rtol=1e-7):
    """The labels and the values, whatever the dtypes in which a library holds the labels."""
    assert found.index.tolist() == expected.index.tolist()
    assert found.columns.tolist() == expected.columns.tolist()
    found, expected = (table.reset_index(drop=True) for table in (found, expected))
    pd.testing.assert_frame_equal(found, expected, rtol=rtol, atol=rtol / 100)


def assert_same_outcome(found, expected):
    assert found.warnings == expected.warnings
    if found.is_refused or expected.is_refused:
        assert str(found.result) == str(expected.result)
    else:
        assert_same_table(found.result, expected.result)
