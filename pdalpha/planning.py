"""Sample sizes, test length and the correction for attenuation."""

from typing import Any

import numpy as np

from pdalpha._checks import (
    ALTERNATIVES,
    check_alpha,
    check_count,
    check_positive,
    check_share,
    choose,
)
from pdalpha._manual import with_shared_text
from pdalpha._messages import entry_point, warn
from pdalpha._stats.coefficients.alpha import parallel_q, step_up
from pdalpha._stats.inference.sample_sizes import rows_for_power, rows_for_precision

__all__ = ["disattenuate", "n_for_power", "n_for_precision", "spearman_brown"]


@with_shared_text
@entry_point
def n_for_precision(
    half_width: float,
    *,
    alpha: float | None = None,
    n_items: int | None = None,
    q: float | None = None,
    confidence: float = 0.95,
) -> int:
    """The number of people that gives an interval of alpha ± `half_width`.

    It is ``ceil(z² Q / half_width²)`` (Iacobucci and Duhachek, 2003).

    Parameters
    ----------
    half_width : float
        Half the width of the interval that you want.
    alpha : float, optional
        The alpha that you expect.
    n_items : int, optional
        The number of items, p. With `alpha`, ``Q = 2 p / (p - 1) (1 - alpha)²``, which holds
        for parallel normal items.
    q : float, optional
        The variance of alpha times n, in place of `alpha` and `n_items`.
    confidence : float, default 0.95
        The interval's level.

    Returns
    -------
    int
        The number of people.

    See Also
    --------
    Reliability.sample_size : The same from a pilot sample, with no assumption of normality.

    References
    ----------
    {iacobucci2003}

    Examples
    --------
    >>> n_for_precision(0.05, alpha=0.8, n_items=10)
    137
    """
    if q is not None and alpha is None and n_items is None:
        q = check_positive("q", q)
    elif q is None and alpha is not None and n_items is not None:
        q = parallel_q(check_alpha("alpha", alpha), check_count("n_items", n_items, 2))
    else:
        raise ValueError("Give either alpha= and n_items= together, or q= alone.")
    half_width = check_positive("half_width", half_width)
    return int(rows_for_precision(half_width, q, check_share("confidence", confidence)))


@with_shared_text
@entry_point
def n_for_power(
    alpha: float,
    n_items: int,
    *,
    null: float | None = None,
    other: float | None = None,
    power: float = 0.8,
    confidence: float = 0.95,
    alternative: str = "two-sided",
) -> int:
    """The number of people that a test of alpha needs, by Bonett's (2002) formula.

    Parameters
    ----------
    alpha : float
        The alpha that you expect.
    n_items : int
        The number of items.
    null : float, optional
        The value to test against.
    other : float, optional
        The alpha that you expect in a second group, in place of `null`.
    power : float, default 0.8
        The chance of a significant result that you want.
    confidence : float, default 0.95
        One minus the significance level.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        How `alpha` is to differ from `null` or `other`.

    Returns
    -------
    int
        The number of people; with `other`, in each group. It assumes parallel normal items.

    Notes
    -----
    For p items and m groups, with the normal quantiles of the level and of the power::

        n = 2 * m * p / (p - 1) * (z_level + z_power)² / log((1 - alpha) / (1 - null))² + 2

    With two groups, `other` stands in place of `null`.

    References
    ----------
    {bonett2002}

    Examples
    --------
    >>> n_for_power(0.85, 5, null=0.8, power=0.9)
    320
    """
    if (null is None) == (other is None):
        raise ValueError("Give exactly one of null= (a fixed value) and other= (a second group).")
    name, n_groups = ("null", 1) if other is None else ("other", 2)
    alpha, rival = check_alpha("alpha", alpha), check_alpha(name, null if other is None else other)
    alternative = choose("alternative", alternative, ALTERNATIVES)
    if alpha == rival or alternative == ("less" if alpha > rival else "greater"):
        raise ValueError(
            f"With alpha={alpha:g} and {name}={rival:g}, no sample gives power to "
            f"alternative={alternative!r}. Change the alternative, or the alpha that you expect."
        )
    tail = (1 - check_share("confidence", confidence)) / (2 if alternative == "two-sided" else 1)
    if check_share("power", power) <= tail:
        raise ValueError(f"power={power:g} is no more than chance gives. Try power=0.8.")
    n_items = check_count("n_items", n_items, 2)
    return int(rows_for_power(alpha, rival, n_items, n_groups, tail, power))


@with_shared_text
@entry_point
def spearman_brown(reliability: Any, factor: Any) -> Any:
    """The reliability of a test made `factor` times as long with similar items.

    Parameters
    ----------
    reliability : float or array_like
        The present reliability, at most 1.
    factor : float or array_like
        The new length over the present one; below 1 for a shorter test.

    Returns
    -------
    float or array_like
        ``factor * reliability / (1 + (factor - 1) * reliability)``, broadcast.

    References
    ----------
    {spearman1910}

    Examples
    --------
    >>> round(spearman_brown(0.6, 2), 3)
    0.75
    """
    reliability = _numbers("reliability", reliability, -np.inf, 1, "at most 1, as in 0.8")
    factor = _numbers("factor", factor, 0, np.inf, "above 0, as in 2 for twice the items")
    if np.any(np.asarray(1 + (factor - 1) * reliability) <= 0):
        raise ValueError("reliability is too negative to step up that far. Check the items' keys.")
    return _unwrap(step_up(reliability, factor))


@with_shared_text
@entry_point
def disattenuate(r: Any, reliability_x: Any, reliability_y: Any = 1.0) -> Any:
    """The correlation that two scores would have without measurement error.

    Parameters
    ----------
    r : float or array_like
        The observed correlation.
    reliability_x, reliability_y : float or array_like
        The reliability of each score. Pass an interval's limits to see the range they allow.
        For a matrix `r` and two vectors, `reliability_x` goes with its rows and `reliability_y`
        with its columns.

    Returns
    -------
    float or array_like
        ``r / sqrt(reliability_x * reliability_y)``, broadcast. It is not cut at ±1, but a value
        beyond is warned of.

    References
    ----------
    {spearman1904}

    Examples
    --------
    >>> round(disattenuate(0.45, 0.85, 0.95), 3)
    0.501
    """
    r = _numbers("r", r, -1 - 1e-12, 1 + 1e-12, "a correlation, from -1 to 1")
    x = _numbers("reliability_x", reliability_x, 0, 1, "above 0 and at most 1")
    y = _numbers("reliability_y", reliability_y, 0, 1, "above 0 and at most 1")
    is_matrix = np.ndim(r) == 2 and np.ndim(x) == np.ndim(y) == 1
    corrected = _by_row_and_column(r, x, y) if is_matrix else r / np.sqrt(x * y)
    if np.any(np.abs(np.asarray(corrected)) > 1 + 1e-12):
        warn(
            "overcorrected",
            "A corrected correlation is beyond 1: the reliabilities are too low for this r. Alpha "
            "understates the reliability of unequal items, so try omega.",
        )
    return _unwrap(corrected)


def _by_row_and_column(r: Any, x: Any, y: Any) -> Any:
    """A matrix corrected with `x` for its rows and `y` for its columns, if they fit those."""
    rows, columns = _along(r, 0, x), _along(r, 1, y)
    if rows is None or columns is None:
        return r / np.sqrt(x * y)
    product = np.outer(rows, columns)
    if np.array_equal(rows, columns, equal_nan=True) and np.allclose(np.diag(r), 1):
        np.fill_diagonal(product, 1)  # a score's correlation with itself has no error to correct
    return r / np.sqrt(product)


def _along(r: Any, axis: int, values: Any) -> Any:
    """The values in the order of one axis of a matrix, by label if both have labels; or None."""
    if hasattr(r, "axes") and hasattr(values, "reindex"):
        return values.reindex(r.axes[axis]) if r.axes[axis].isin(values.index).all() else None
    return values if len(values) == r.shape[axis] else None


def _numbers(name: str, values: Any, above: float, at_most: float, rule: str) -> Any:
    """The values as floats; a Series or DataFrame keeps its labels, and NaN passes."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number or an array of numbers.") from None
    bad = array[(array <= above) | (array > at_most) | np.isinf(array)]
    if bad.size:
        raise ValueError(f"{name} holds {bad[0]:g}, but must be {rule}.")
    return values.astype(np.float64) if hasattr(values, "iloc") else array


def _unwrap(result: Any) -> Any:
    return float(result) if np.ndim(result) == 0 else result
