"""Simulated populations, and how often each interval covers their true alpha."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import (
    check_count,
    check_number,
    check_share,
    check_size,
    choose,
    draw_seed,
    is_number,
)
from pdalpha._messages import entry_point, progress_bar
from pdalpha._population import Population
from pdalpha._rows.queries import Sample
from pdalpha._stats.coefficients.alpha import Alpha
from pdalpha._stats.covariance.moments import MIN_ROWS
from pdalpha._stats.inference.bootstrap import standard_deviation
from pdalpha._stats.inference.intervals import estimate
from pdalpha._tables.requests import choose_methods, make_plan

__all__ = ["Population", "coverage"]

# Replications are drawn and estimated together, about this many answers at a time.
_BATCH_VALUES = 2**20


@entry_point
def coverage(
    population: Population,
    n: int,
    *,
    ci: str | Iterable[str] = ("jackknife", "adf", "normal", "feldt"),
    confidence: float = 0.95,
    target: str | float = "alpha",
    n_replications: int = 1000,
    n_resamples: int = 2000,
    random_state: Any = None,
    progress: bool = False,
) -> pd.DataFrame:
    """How often alpha's intervals cover the truth, in simulated samples of `n` people.

    All methods see the same samples. An item that happens to be constant in a sample is kept,
    so that every sample has the population's items.

    Parameters
    ----------
    population : Population
        What to draw from.
    n : int
        The size of each sample.
    ci : str or list of str, default ("jackknife", "adf", "normal", "feldt")
        Interval methods, as in `Reliability.alpha`.
    confidence : float, default 0.95
        Their level.
    target : {"alpha", "omega"} or float, default "alpha"
        What the intervals for alpha are to cover: the population's alpha, or its omega, which
        shows what is lost by taking alpha for the reliability of unequal items.
    n_replications : int, default 1000
        The number of samples.
    n_resamples : int, default 2000
        The resamples of each sample, for the bootstraps.
    random_state : int, Generator or RandomState, optional
        Fixes the samples.
    progress : bool, default False
        Show a tqdm bar.

    Returns
    -------
    DataFrame
        By ``ci_method``. ``coverage``, ``too_low`` (the interval lies below the target),
        ``too_high`` and ``failed`` (there is no interval, which counts as a miss) are shares that
        add up to 1. ``coverage_se`` is the simulation's own error, ``width`` the mean width,
        ``bias`` the mean alpha less the target, and ``se_bias`` the mean standard error over the
        standard deviation of alpha, less 1.

    Examples
    --------
    >>> rare = Population([0.6] * 5, probabilities=[0.9, 0.1])
    >>> coverage(rare, 200, random_state=0)["coverage"].round(2).to_dict()
    {'jackknife': 0.95, 'adf': 0.93, 'normal': 0.82, 'feldt': 0.82}
    """
    if not isinstance(population, Population):
        raise TypeError("population must be a Population. For real rows, use Population.from_data.")
    n, n_items = check_count("n", n, MIN_ROWS), len(population.covariance)
    n_replications = check_count("n_replications", n_replications, 1)
    names, confidence = choose_methods(ci, "rows"), check_share("confidence", confidence)
    check_size(n * n_items, f"A sample of {n:,} rows", "Lower n.")
    check_size(4 * len(names) * n_replications, "The replications", "Lower n_replications.")
    if is_number(target):
        truth = check_number("target", target)
    else:
        truth = getattr(population, choose("target", target, ("alpha", "omega"), ", or a number"))
    plan = make_plan(n_resamples, draw_seed(random_state), progress)._replace(progress=False)

    rng = np.random.default_rng(plan.seed)
    found = np.empty((4, len(names), n_replications))
    batch = max(1, _BATCH_VALUES // (n_items * max(n, n_items)))
    with progress_bar(progress, n_replications, "sample") as advance:
        for start in range(0, n_replications, batch):
            count = min(batch, n_replications - start)
            drawn = Sample(population._draw(count * n, rng), np.repeat(np.arange(count), n))
            moments = drawn.moments(count)
            plan = plan._replace(seed=plan.seed + 1)
            for i, name in enumerate(names):
                each = estimate(Alpha(), moments, name, plan)
                columns = each.value, each.se, *each.pivot.limits(confidence)
                found[:, i, start : start + count] = np.hstack(columns).T
            advance(count)
    return pd.DataFrame(_tally(found, truth), index=pd.Index(names, name="ci_method"))


def _tally(found: Array, truth: float) -> dict[str, Array]:
    """The columns of `coverage`, from (4, methods, replications) results."""
    value, se, low, high = found
    failed = np.isnan(low + high)
    covered = ((low <= truth) & (truth <= high)).mean(axis=1)
    return {
        "coverage": covered,
        "coverage_se": np.sqrt(covered * (1 - covered) / value.shape[1]),
        "too_low": (~failed & (high < truth)).mean(axis=1),
        "too_high": (~failed & (low > truth)).mean(axis=1),
        "width": _mean(high - low),
        "bias": _mean(value) - truth,
        "se_bias": _mean(se) / standard_deviation(value) - 1,
        "failed": failed.mean(axis=1),
    }


def _mean(values: Array) -> Array:
    return np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)
