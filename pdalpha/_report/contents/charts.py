"""Intervals drawn beside the rows of a table, about a line in the middle."""

import math

import pandas as pd

from pdalpha._report import words
from pdalpha._report.document import Chart, Span


def about(
    low: pd.Series, estimate: pd.Series, high: pd.Series, differs: pd.Series, line: float
) -> Chart | None:
    """The intervals on an axis that reaches as far to either side of `line`.

    Those that `differs` picks are coloured by their side, and a NaN is not drawn.
    """
    reach = pd.concat([line - low, high - line, (estimate - line).abs()]).max()
    if not reach > 0:
        return None

    def share(value: float) -> float:
        return float(0.5 + (value - line) / (2 * reach))

    def span(low: float, estimate: float, high: float, differs: bool) -> Span | None:
        if math.isnan(low + estimate + high):
            return None
        side = ("above" if estimate > line else "below") if differs else "undecided"
        return Span(share(low), share(estimate), share(high), side)

    return Chart([*map(span, low, estimate, high, differs)], 0.5, [(0.5, words.number(line))])
