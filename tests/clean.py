"""One clean frame, and checks that another form of it is read alike or refused."""

import numpy as np
import pytest
from oracle import assert_same, survey

from pdalpha import AlphaEstimator, Reliability

WORDS = ["Never", "Rarely", "Sometimes", "Often", "Always"]
CODES = dict(enumerate(WORDS, start=1))
CLEAN = survey(80, 4, 0.08)
ITEMS = list(CLEAN)
TEXT = CLEAN.map(CODES.get)


def assert_reads_as(frame, clean=CLEAN, **options):
    """Through the accessor, the class and the estimator, in `transform` too."""
    expected = clean.reliability.summary()
    assert_same(frame.reliability.summary(**options), expected)
    assert_same(Reliability(frame, **options).summary(), expected)
    estimator = AlphaEstimator(output="mean", **options).fit(frame)
    assert_same(estimator.summary(), expected)
    np.testing.assert_allclose(estimator.transform(frame)[:, 0], clean.mean(axis=1))


def assert_refused(frame, match, **options):
    for ask in frame.reliability.alpha, lambda **o: AlphaEstimator(**o).fit(frame):
        with pytest.raises((ValueError, KeyError, TypeError), match=match):
            ask(**options)
