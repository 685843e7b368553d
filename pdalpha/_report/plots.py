"""Plots of result tables, in Okabe and Ito's colours. Marker shapes repeat what colour says."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pdalpha._messages import import_extra
from pdalpha._report import words
from pdalpha._stats.sums.blocks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _VERMILION, _GREY = "#0072B2", "#D55E00", "#777777"
_MOST_LABELS = 60
_LABEL_WIDTH = 48
_ROW_INCHES = 0.26
# Names are shown as they are, never read as mathtext or TeX.
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def forest(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Alpha and its interval for each group and scale."""
    if "scale" in table.index.names:
        table = table.iloc[np.argsort(_runs(table.index.get_level_values("scale")), kind="stable")]
    if len(table) > _MOST_LABELS:
        table = table.sort_values("alpha", ascending=False)
    names = [place or "all rows" for place in words.places(table.index)]
    ax, y = _rows(ax, names, np.zeros(len(names)))
    _points(ax, table, y, _BLUE, "o")
    _threshold(ax)
    ax.set_xlabel(_axis_label("Cronbach's alpha", table, table["ci_method"].iloc[0]))
    return ax


def intervals(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Each method's interval, side by side."""
    names, title = _own_labels(table)
    ax, y = _rows(ax, names, _runs(words.places(table.index)))
    _title(ax, title, pad=16)
    _points(ax, table, y, _BLUE, "o")
    _threshold(ax)
    ax.set_xlabel(_axis_label("Cronbach's alpha", table, ""))
    return ax


def if_dropped(table: pd.DataFrame, whole: pd.DataFrame, ax: Axes | None) -> Axes:
    """Alpha without each item, against the whole scale's alpha and interval."""
    cells = _runs(words.places(table.index))
    names, title = _own_labels(table)
    ax, y = _rows(ax, names, cells)
    _title(ax, title, pad=22)
    top = y[np.flatnonzero(np.diff(cells, prepend=-1))] - 0.5
    bottom = top + np.bincount(cells)
    low, width = whole["ci_low"], whole["ci_high"] - whole["ci_low"]
    ax.barh(top, width, bottom - top, low, align="edge", color=_GREY, alpha=0.18, linewidth=0)
    ax.vlines(whole["alpha"], top, bottom, color=_GREY, label="whole scale")
    helps = (table["change_low"] > 0).to_numpy()
    _points(ax, table[~helps], y[~helps], _BLUE, "o", "without the item")
    _points(ax, table[helps], y[helps], _VERMILION, "D", "clearly higher without it")
    for row in y[whole["n_items"].to_numpy()[cells] == 2]:
        ax.text(0.01, row, "one item has no alpha", va="center", transform=ax.get_yaxis_transform())
    ax.use_sticky_edges = False
    ax.autoscale(axis="x")
    ax.set_xlabel(_axis_label("Alpha if dropped", whole, whole["ci_method"].iloc[0]))
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handletextpad=0.4,
        borderaxespad=0,
    )
    return ax


def heat_map(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The correlations; groups are stacked, and different scales have none between them."""
    (rows, title), columns = _own_labels(table), [words.label(item) for item in table.columns]
    if set(table.index.names) == {"scale", "item"}:
        rows = [words.label(item) for item in table.index.get_level_values("item")]
    if ax is None:
        width, height = (min(max(len(side) * 0.34, 3), 11) for side in (columns, rows))
        ax = _new_axes(width + _room(rows) + 1.4, height + 0.75 * _room(columns) + 0.4)
    values = table.to_numpy()
    image = ax.imshow(values, cmap="RdBu", vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="Correlation, after reversing")
    _label_ticks(ax.yaxis, np.arange(len(rows)), rows)
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    _label_ticks(ax.xaxis, np.arange(len(columns)), columns, **slant)
    ax.set_facecolor("0.7")  # which shows through NaN
    ax.set_xlabel("Item (grey: not computed)" if np.isnan(values).any() else "Item")
    _title(ax, title)
    if len(columns) <= 15 and len(rows) <= 30:
        for (j, k), r in np.ndenumerate(values):
            if not math.isnan(r):
                colour = "white" if abs(r) > 0.6 else "black"
                text = "1" if r > 0.995 else words.coefficient(r, 2)
                ax.text(k, j, text, ha="center", va="center", color=colour, fontsize=8)
    return ax


def _new_axes(width: float, height: float) -> Axes:
    pyplot = import_extra("matplotlib.pyplot", "plot", "plot()")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _room(names: list[str]) -> float:
    """The inches that the longest label takes."""
    return 0.085 * min(max(map(len, names)), _LABEL_WIDTH)


def _runs(labels: Any) -> Array:
    """Each label's number, in order of first appearance."""
    return pd.factorize(pd.Index(list(labels), dtype=object, tupleize_cols=False))[0]


def _own_labels(table: pd.DataFrame) -> tuple[list[str], str]:
    """Each row's label, and a title that names the group and scale if all rows share them."""
    own = [words.label(name) for name in table.index.get_level_values(-1)]
    places = words.places(table.index)
    if len(set(places)) == 1:
        return own, places[0]
    half = _LABEL_WIDTH // 2
    return [
        f"{words.shorten(at, max(half, _LABEL_WIDTH - len(name)))}: {name}"
        for at, name in zip(places, own, strict=True)
    ], ""


def _title(ax: Axes, title: str, **style: Any) -> None:
    if title:
        ax.set_title(words.shorten(title, _LABEL_WIDTH), **_AS_TEXT, **style)


def _rows(ax: Axes | None, names: list[str], cells: Array) -> tuple[Axes, Array]:
    """Axes with a labelled row for each name from the top down, and a gap between cells."""
    y = np.arange(len(names)) + 0.6 * cells
    if ax is None:
        ax = _new_axes(5.2 + _room(names), 1.3 + _ROW_INCHES * min(y[-1] + 1, _MOST_LABELS * 0.8))
    _label_ticks(ax.yaxis, y, names)
    ax.set_ylim(y[-1] + 0.7, -0.7)
    ax.grid(axis="x", alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax, y


def _label_ticks(axis: Any, at: Array, names: list[str], **style: Any) -> None:
    step = math.ceil(len(names) / _MOST_LABELS)
    shown = [words.shorten(name, _LABEL_WIDTH + 2) for name in names[::step]]
    axis.set_ticks(at[::step], shown, **_AS_TEXT, **style)
    if step > 1 and axis.axis_name == "y":
        axis.set_label_text(f"{len(names):,} rows; one in {step} is labelled")


def _points(
    ax: Axes, table: pd.DataFrame, y: Array, colour: str, marker: str, label: str | None = None
) -> None:
    if len(table):
        crowded = abs(ax.get_ylim()[0]) > 2 * _MOST_LABELS
        ax.hlines(
            y, table["ci_low"], table["ci_high"], color=colour, linewidth=0.5 if crowded else 1.6
        )
        ax.plot(
            table["alpha"].to_numpy(),
            y,
            marker,
            color=colour,
            markersize=2 if crowded else 5.5,
            label=label,
        )


def _threshold(ax: Axes) -> None:
    """Mark .70 if it is in view."""
    low, high = ax.get_xlim()
    if low < words.THRESHOLD < high:
        ax.axvline(words.THRESHOLD, color=_GREY, linestyle="--", linewidth=1, zorder=1)
        style: dict[str, Any] = {"ha": "center", "va": "bottom", "color": _GREY, "size": "small"}
        ax.text(words.THRESHOLD, 1, "customary .70", transform=ax.get_xaxis_transform(), **style)


def _axis_label(name: str, table: pd.DataFrame, ci: Any) -> str:
    if table["ci_low"].isna().all():
        return name
    method = words.method_words(ci) + " " if ci else ""
    return f"{name}, with {words.percent(table['confidence'].iloc[0])} {method}interval"
