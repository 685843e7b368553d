"""Hearing a message, and doing as it says."""

import ast
import io
import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from oracle import alpha_of, covariance

from pdalpha import Reliability, ReliabilityWarning


def ratings(n, p, seed=0, strength=0.8, gaps=0.0):
    """Simulated answers from 1 to 5."""
    rng = np.random.default_rng(seed)
    latent = strength * rng.normal(size=(n, 1)) + 0.8 * rng.normal(size=(n, p))
    return with_gaps(pd.DataFrame(np.clip(np.round(3 + latent), 1, 5)).add_prefix("q"), gaps)


def with_gaps(frame, share):
    return frame.mask(np.random.default_rng(len(frame)).random(frame.shape) < share)


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def lazy(frame):
    return dd.from_pandas(frame, 3)


def alpha(data, items=None, **options):
    return Reliability(data, items, **options).alpha(ci=None)["alpha"].to_numpy()


def right(frame, weights=None):
    """The oracle's alpha, ready to compare with."""
    return pytest.approx(alpha_of(covariance(frame, weights)), rel=1e-9)


def heard(call, *args, **options):
    """The call's warnings, a line each."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        call(*args, **options)
    return "\n".join(str(w.message) for w in caught if issubclass(w.category, ReliabilityWarning))


def refusal(call, *args, **options):
    with pytest.raises((ValueError, TypeError, KeyError)) as caught:
        call(*args, **options)
    return str(caught.value)


def printed(pattern, message):
    """The part of a message that the pattern, or its group, picks out."""
    found = re.search(pattern, message)
    assert found, f"no {pattern!r} in {message!r}"
    return found[found.lastindex or 0]


def option(name, message):
    """The value that a message prints for an option."""
    value = r"\[.*?\]|\{.*?\}|\(.*?\)|'.*?'|True|False|-?\d+(?:\.\d+)?"
    return ast.literal_eval(printed(rf"\b{name}=({value})", message))


def names(pattern, message):
    """The quoted names in a part of a message."""
    return re.findall(r"'([^']+)'", printed(pattern, message))


class Setting:
    """One way to pass a frame: as it is, weighted, in groups, or on Dask."""

    def __init__(self, name):
        self.name = name

    def _extra(self, n):
        rows = np.arange(n)
        return {"weights": {"w": 1.0 + rows % 3}, "by": {"g": rows % 2}}.get(self.name, {})

    def fit(self, frame, items=None, **options):
        extra = self._extra(len(frame))
        frame = frame.reset_index(drop=True).assign(**extra)
        design = dict(zip([self.name], extra, strict=False))
        return Reliability(
            lazy(frame) if self.name == "dask" else frame, items, **design, **options
        )

    def alpha(self, frame, items=None, **options):
        return self.fit(frame, items, **options).alpha(ci=None)["alpha"].tolist()

    def right(self, frame):
        extra = self._extra(len(frame))
        parts = [part for _, part in frame.groupby(extra["g"])] if "g" in extra else [frame]
        return [right(part, extra.get("w")) for part in parts]


in_each_setting = pytest.mark.parametrize(
    "setting", [Setting(x) for x in ("plain", "weights", "by", "dask")], ids=lambda s: s.name
)
