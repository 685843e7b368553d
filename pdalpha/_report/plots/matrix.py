"""The correlations of the items, as a heat map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED_COLUMNS, _MOST_NUMBERED_ROWS = 15, 30


def heat_map(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The correlations, with groups stacked and a line between scales."""
    table = words.readable(table)
    (rows, title), columns = canvas.own_labels(table), [words.label(item) for item in table.columns]
    items = list(table.index.get_level_values("item"))
    if set(table.index.names) == {"scale", "item"} and len(set(items)) == len(items):
        rows = [words.label(item) for item in items]
    if ax is None:
        width, height = _inches(len(columns)), _inches(len(rows))
        ax = canvas.new_axes(
            width + canvas.room(rows) + 1.4, height + 0.75 * canvas.room(columns) + 0.4
        )
    values = table.to_numpy()
    image = ax.imshow(values, cmap="RdBu", vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
    slender = max(20, 6 * ax.bbox.height / ax.figure.dpi)
    ax.figure.colorbar(image, ax=ax, label="Correlation, after reversing", aspect=slender, pad=0.02)
    ax.grid(False, which="both")
    canvas.label_ticks(ax, "y", np.arange(len(rows)), rows)
    slant = {"rotation": 45 if len(columns) <= 30 else 90, "rotation_mode": "anchor"}
    canvas.label_ticks(ax, "x", np.arange(len(columns)), columns, ha="right", va="center", **slant)
    ax.set_facecolor("0.7")  # which shows through NaN
    ax.set_xlabel("Item (grey: not computed)" if np.isnan(values).any() else "Item")
    canvas.set_title(ax, title)

    if len(rows) <= canvas.MOST_LABELS:
        for edge in np.flatnonzero(np.diff(canvas.numbered(words.places(table.index)))):
            ax.axhline(edge + 0.5, color="black", linewidth=0.8)
            if edge + 1 < len(columns) and items[: len(columns)] == list(table.columns):
                ax.axvline(edge + 0.5, color="black", linewidth=0.8)
    if len(columns) <= _MOST_NUMBERED_COLUMNS and len(rows) <= _MOST_NUMBERED_ROWS:
        for (j, k), r in np.ndenumerate(values):
            if not math.isnan(r):
                colour = "white" if abs(r) > 0.6 else "black"
                text = "1" if r > 0.995 else words.coefficient(r, 2)
                ax.text(k, j, text, ha="center", va="center", color=colour, fontsize=8)
    return ax


def _inches(n: int) -> float:
    """The length of a side with `n` cells, which leaves room for every label."""
    if n > canvas.MOST_LABELS:
        return 10
    return max(min(0.34 * n, 10), 0.11 * n, 3)
