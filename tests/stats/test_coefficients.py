"""The contract of a coefficient, for each one that is listed and for one that is no reliability."""

from dataclasses import dataclass

import numpy as np
import oracle_design as slow
import pytest
from follow import heard

from pdalpha import Reliability
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.choices import (
    CHOSEN,
    OF_SOME_ITEMS,
    OF_TWO_SCALES,
    UNCHOSEN,
    of_total,
)
from pdalpha._stats.coefficients.gradients import DenseGradient
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.intervals import estimate


@dataclass(frozen=True)
class TotalSD(Coefficient):
    """The standard deviation of the sum. It is above 1, and grows when S is rescaled."""

    name = "sd"

    def value(self, moments):
        return np.sqrt(moments.covariance.sum(axis=(1, 2)))[:, None]

    def gradient(self, moments):
        slope = 1 / (2 * self.value(moments))[:, :, None, None]
        return DenseGradient(slope * np.ones_like(moments.covariance)[:, None])


def and_without_each(coefficient):
    is_refused = coefficient.ordinal and coefficient.name == "omega"
    return [coefficient] if is_refused else [coefficient, coefficient.without_each()]


LISTED = [
    *(each for chosen in CHOSEN.values() for each in and_without_each(chosen)),
    *UNCHOSEN.values(),
    *of_total((3, 3))[1:],
    *(kind(split=3) for kind in OF_TWO_SCALES),
    *(kind(chosen=(True, False) * 3) for kind in OF_SOME_ITEMS),
]


def subclasses(kind):
    return {each for own in kind.__subclasses__() for each in {own} | subclasses(own)}


def test_every_coefficient_is_listed():
    in_package = {kind for kind in subclasses(Coefficient) if kind.__module__.startswith("pdalpha")}
    assert in_package == {type(coefficient) for coefficient in LISTED}


def two_subscales(missing):
    """40 classes of unequal size, in which the two halves of the items share more than the rest."""
    frame = slow.classes([8, 12, 16, 20] * 10, p=6, missing=missing)
    own = np.random.default_rng(1).random((len(frame), 2)) < 0.5
    items = frame.filter(like="q") + np.repeat(own, 3, axis=1)
    return items, frame["cluster"].to_numpy(), frame["w"].to_numpy()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the public calls silence NumPy
@pytest.mark.parametrize("missing", [0, 0.05])
@pytest.mark.parametrize("coefficient", [*LISTED, *and_without_each(TotalSD())], ids=str)
def test_the_gradient_and_the_delete_one_cluster_error(coefficient, missing):
    items, cluster, weights = two_subscales(missing)

    def moments(frame, **options):
        return Reliability(frame, **options)._study.scales[0].moments

    def values(reweighted):
        """The coefficient under each row of these weights for the clusters, all as groups."""
        rows = np.tile(np.arange(len(items)), len(reweighted))
        by, w = np.repeat(np.arange(len(reweighted)), len(items)), reweighted[:, cluster] * weights
        return coefficient.value(moments(items.iloc[rows], by=by, weights=w.ravel()))

    clustered = moments(items, cluster=cluster, weights=weights)
    adf, jackknife = (
        estimate(coefficient, clustered, x, Resampling()) for x in ("adf", "jackknife")
    )
    one, step = np.eye(40), 1e-3
    effects = (values(1 + step * one) - values(1 - step * one)) / (2 * step)
    # The gradient takes each pair's own variances for the items', which differ a little.
    tolerance = 0.02 if missing else 0.004
    np.testing.assert_allclose(adf.se[0], np.sqrt(40 * effects.var(axis=0, ddof=1)), tolerance)

    shifts = (values(1 - one) - jackknife.value).T
    if coefficient.is_reliability:
        expected = [*map(slow.cube_root_se, jackknife.value[0], shifts)]
    else:
        expected = [*map(slow.jackknife_se, shifts)]
    np.testing.assert_allclose(jackknife.se[0], expected, rtol=0.04)


def test_a_new_coefficient_is_no_reliability_and_has_no_options_unless_it_says_so(monkeypatch):
    monkeypatch.setitem(CHOSEN, ("sd", False, False), TotalSD())
    rel = Reliability(two_subscales(0)[0])
    assert not heard(rel.test, 0.5, coefficient="sd")
    assert not heard(rel.if_dropped, coefficient="sd")
    assert (rel.if_dropped(coefficient="sd")["ci_low"] > 1).all()
    for option in "standardized", "ordinal":
        with pytest.raises(ValueError, match=f"{option}=True does not go with sd"):
            rel.test(0.5, coefficient="sd", **{option: True})
