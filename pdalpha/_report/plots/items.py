"""A row for each item or for each of its answers, and the items' correlations."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.contents.exam import misleads
from pdalpha._report.plots import canvas
from pdalpha._report.plots.canvas import AS_TEXT, BLUE, GREY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANGE = ("change", "change_low", "change_high")
# The share of the width that goes to the panel of changes.
_BESIDE = 0.4
# The two panels' labels wrap at this length, so that they stay apart in a small grid.
_LABEL_LETTERS = 19

_MOST_NUMBERED_COLUMNS, _MOST_NUMBERED_ROWS = 15, 30


def if_dropped(table: pd.DataFrame, whole: pd.DataFrame, ax: Axes | None) -> Axes:
    """Alpha without each item against the whole scale's, and beside it the paired change."""
    table = words.readable(table)
    bands = np.repeat(np.arange(len(whole)), whole["n_items"])
    names, title = canvas.own_labels(table)
    ax, y = canvas.rows(ax, names, bands, width=8)
    top = y[np.flatnonzero(np.diff(bands, prepend=-1))] - 0.5
    bottom = top + np.bincount(bands)
    low, width = whole["ci_low"], whole["ci_high"] - whole["ci_low"]
    if len(table) <= canvas.MOST_LABELS:
        ax.barh(top, width, bottom - top, low, align="edge", color=GREY, alpha=0.18, linewidth=0)
    shown = {"whole scale": ax.vlines(whole["alpha"], top, bottom, color=GREY)}

    changes = _panel_beside(ax)
    changes.axvline(0, color=GREY, linewidth=1)
    helps = (table["change_low"] > 0).to_numpy()
    for name, own, colour, marker in [
        ("without the item", ~helps, BLUE, "o"),
        ("clearly higher without it", helps, VERMILION, "D"),
    ]:
        if own.any():
            shown[name] = canvas.points(ax, table[own], y[own], colour, marker)
            canvas.points(changes, table[own], y[own], colour, marker, _CHANGE)
    for row in y[whole["n_items"].to_numpy()[bands] == 2]:
        ax.text(0.01, row, "one item has no alpha", va="center", transform=ax.get_yaxis_transform())
    ax.use_sticky_edges = False
    ax.autoscale(axis="x")

    label = canvas.interval_label("Alpha if dropped", whole, whole["ci_method"].iloc[0])
    ax.set_xlabel(textwrap.fill(label, _LABEL_LETTERS), size="small", **AS_TEXT)
    level = words.percent(whole["confidence"].iloc[0])
    paired = f", paired {level} interval" if table["change_low"].notna().any() else ""
    changes.set_xlabel(textwrap.fill(f"Change{paired}", _LABEL_LETTERS), size="small", **AS_TEXT)
    canvas.legend_above(ax, list(shown.values()), list(shown), title)
    return ax


@dataclass
class _Part:
    """Keeps Axes in a part of the place that `host` has, wherever a layout moves that."""

    host: Axes
    start: float
    stop: float

    def __call__(self, axes: Any, renderer: Any) -> Any:
        return self.host.get_position(original=True).splitx(self.start, self.stop)[1]

    def get_subplotspec(self) -> Any:
        """`tight_layout` asks for this."""
        return self.host.get_subplotspec()


def _panel_beside(ax: Axes) -> Axes:
    """New Axes with the same rows, in the right part of the place that `ax` has in its grid."""
    panel = ax.figure.add_axes((0, 0, 1, 1), sharey=ax)
    for axes, part in (ax, _Part(ax, 0, 0.94 - _BESIDE)), (panel, _Part(ax, 1 - _BESIDE, 1)):
        axes.set_axes_locator(part)
        axes.apply_aspect(part(axes, None))
        axes.locator_params(axis="x", nbins=4 if axes.bbox.width > 2 * ax.figure.dpi else 2)
    panel.tick_params(axis="y", left=False, labelleft=False)
    canvas.tidy(panel, "x")
    ax.figure.sca(ax)
    return panel


def distractors(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """For each answer, the shares of low and of high scorers who chose it."""
    table = words.readable(table)
    questions, title = canvas.own_labels(table.droplevel(-1))
    right = table["correct"].to_numpy(dtype=bool)
    answers = [
        words.label(answer) + (" (right)" if is_right else "")
        for answer, is_right in zip(table.index.get_level_values(-1), right.tolist(), strict=True)
    ]
    bands = canvas.numbered(table.index.droplevel(-1))
    ax, y = canvas.rows(ax, canvas.joined(questions, answers), bands, width=5.8)
    lower, upper = table["lower"].to_numpy(), table["upper"].to_numpy()
    backward = np.where(right, upper < lower, misleads(table))
    shown = {
        "lowest 27%": ax.plot([], [], "o", color=GREY, markerfacecolor="white")[0],
        "highest 27%": ax.plot([], [], "o", color=GREY)[0],
    }
    for name, own, colour, marker in [
        ("", ~right & ~backward, GREY, "o"),
        ("right answer", right & ~backward, BLUE, "s"),
        ("wrong way round", backward, VERMILION, "D"),
    ]:
        if own.any():
            ax.hlines(y[own], lower[own], upper[own], color=colour, linewidth=1.6)
            ax.plot(lower[own], y[own], marker, color=colour, markerfacecolor="white", markersize=5)
            markers = ax.plot(upper[own], y[own], marker, color=colour, markersize=5)[0]
            shown |= {name: markers} if name else {}
    ax.set_xlim(-0.03, 1.03)
    ax.set_xlabel("Share who chose the answer,\namong the lowest and highest scorers")
    canvas.legend_above(ax, list(shown.values()), list(shown), title)
    return ax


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
