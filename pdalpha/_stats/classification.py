"""How sure a decision at a cut score is, after Livingston and Lewis (1995).

Scores are rescaled to run from 0 to 1, with mean m, variance v and reliability r. True scores t
follow the beta distribution with mean m and variance r v. Given t, a score is binomial, as if the
test had L right-or-wrong items, where the effective length is

    L = (m (1 - m) - r v) / (v (1 - r))
"""

from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._stats.inference.pivots import special

# The points of Gauss and Legendre's rule, on each side of the cut.
_POINTS = 64
# Where chance alone agrees more often than this, kappa is a ratio of two rounding errors.
_SURE = 1 - 1e-10
# The usual answers are the commonest ones, up to this share of all that are not an item's mode.
_USUAL_SHARE = 0.9
# Answers whose range holds more steps than this are as good as continuous.
MOST_STEPS = 254
# A value within this share of a step from a multiple of it is on it, but for rounding.
_OFF_STEP = 1e-4


class BetaBinomial(NamedTuple):
    """(g, 1) the two parameters of the true scores, and L; NaN where there is no such model."""

    a: Array
    b: Array
    length: Array

    @classmethod
    def of(cls, mean: Array, variance: Array, reliability: Array) -> "BetaBinomial":
        widest, of_true = mean * (1 - mean), reliability * variance
        length = np.round((widest - of_true) / (variance - of_true))
        exists = (reliability > 0) & (reliability < 1) & (length >= 1)
        size = np.where(exists, widest / of_true - 1, np.nan)
        return cls(mean * size, (1 - mean) * size, np.where(exists, length, np.nan))

    def standard_error(self, cut: float) -> Array:
        """The standard error of measurement at a true score."""
        return np.sqrt(cut * (1 - cut) / self.length)

    def decisions(self, cut: float | Array) -> dict[str, Array]:
        """(g, 1) the rates of each outcome, and the share of positive scores that is `expected`."""
        share_below = special().betainc(self.a, self.b, cut)
        below, w_below = self._chances(cut, 0, share_below)
        above, w_above = self._chances(cut, share_below, 1)

        def mean(of_below: Array, of_above: Array) -> Array:
            return (w_below * of_below + w_above * of_above).sum(axis=1, keepdims=True)

        expected = mean(below, above)
        consistency = mean(below**2 + (1 - below) ** 2, above**2 + (1 - above) ** 2)
        by_chance = expected**2 + (1 - expected) ** 2
        false_positive, false_negative = mean(below, 0 * above), mean(0 * below, 1 - above)
        return {
            "consistency": consistency,
            "accuracy": 1 - false_positive - false_negative,
            "kappa": (consistency - by_chance) / np.where(by_chance < _SURE, 1 - by_chance, np.nan),
            "false_positive": false_positive,
            "false_negative": false_negative,
            "expected": expected,
        }

    def _chances(self, cut: float | Array, start: Array | float, stop: Array | float) -> Array:
        """The chance of a positive score at some true scores, and the share that each stands for.

        The true scores lie between two quantiles of their distribution.
        """
        nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
        true = special().betaincinv(self.a, self.b, start + (stop - start) * (nodes + 1) / 2)
        whole, fraction = np.divmod(cut * self.length + 0.5, 1)

        def at_least(count: Array) -> Array:
            inside = special().betainc(count, self.length - count + 1, true)
            return np.where(count <= 0, 1, np.where(count > self.length, 0, inside))

        chance = (1 - fraction) * at_least(whole) + fraction * at_least(whole + 1)
        return np.array([chance, (stop - start) * weights / 2])


class Steps(NamedTuple):
    """The sums that occur: `origin` plus a multiple of a step, which is 0 for continuous answers.

    The `usual` step is that of most answers, and the `finest` that of all, as where a few half
    marks stand among whole ones. `mixed`, from 0 to 1, says how fully the sums use the finest.
    """

    origin: float = 0
    usual: float = 0
    finest: float = 0
    mixed: float = 0

    @classmethod
    def of(cls, answers: Array, counts: Array) -> "Steps":
        """From (p, k) each item's keyed answers, and how often they were given."""
        modes = np.take_along_axis(answers, counts.argmax(axis=1)[:, None], axis=1)
        is_other = (counts > 0) & (answers != modes)
        order = np.argsort(-counts[is_other], kind="stable")
        distances, often = np.abs(answers - modes)[is_other][order], counts[is_other][order]
        is_usual = np.cumsum(often) - often < _USUAL_SHARE * often.sum()
        usual, finest = _common_step(distances[is_usual]), _common_step(distances)
        if not usual or np.isclose(usual, finest):
            return cls(modes.sum(), finest, finest)
        # A person has r answers off the usual step, on average. If those fall by chance, the sums
        # off that step have 1 - exp(-r / share) of the `share` that they would have at most.
        is_off = np.abs(distances / usual - np.round(distances / usual)) > _OFF_STEP
        r, share = often[is_off].sum() / counts.sum(axis=1).max(), 1 - finest / usual
        return cls(modes.sum(), usual, finest, 1 - np.exp(-r / share))

    def boundary(self, cut: float) -> float:
        """Where the model divides the sums: half a step below the lowest one that passes."""

        def by_step(step: float) -> float:
            if not step:
                return cut
            return self.origin + step * (np.ceil((cut - self.origin) / step - _OFF_STEP) - 0.5)

        return by_step(self.usual) + self.mixed * (by_step(self.finest) - by_step(self.usual))


def _common_step(distances: Array) -> float:
    """The largest step of which all are multiples; 0 if there is none but a very fine one."""
    widest = distances.max(initial=0)
    for n_steps in range(1, MOST_STEPS + 1) if widest else ():
        multiples = distances * n_steps / widest
        if (np.abs(multiples - np.round(multiples)) <= _OFF_STEP).all():
            return float(widest / n_steps)
    return 0.0
