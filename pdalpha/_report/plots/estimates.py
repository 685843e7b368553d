"""Estimates and their intervals, a row for each: alpha, or the clusters' means."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pdalpha._report import words
from pdalpha._report.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Past this many, the clusters have no labels, and the figure keeps to one page.
_MOST_LABELS = 60
_COLUMNS = ("score_mean", "ci_low", "ci_high")


def forest(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Alpha and its interval for each group and scale, coloured by the second group key."""
    table = words.readable(table)
    levels = words.level_names(table.index)
    n_keys = len(levels) - ("scale" in levels)
    colours, values = np.zeros(len(table), dtype=int), []
    if n_keys > 1 and len(second := table.index.unique(1)) <= canvas.MOST_IN_LEGEND:
        colours = second.get_indexer(table.index.get_level_values(1))
        values = [words.label(value) for value in second]
    table = table.assign(colour=colours)
    if "scale" in levels:
        scales = canvas.numbered(table.index.get_level_values("scale"))
        table = table.iloc[np.argsort(scales, kind="stable")]
    if len(table) > canvas.MOST_LABELS:
        table, blocks = table.sort_values("alpha", ascending=False), np.zeros(len(table))
    else:
        # Rows stand together if they differ in the last group key alone.
        keys = words.level_labels(table.index)
        blocks = canvas.numbered(key[: n_keys - 1] + key[n_keys:] if n_keys else () for key in keys)

    names = [place or "all rows" for place in words.short_places(table.index, canvas.LABEL_WIDTH)]
    ax, y = canvas.rows(ax, names, blocks, 5.2 + canvas.room(values) + (0.6 if values else 0))
    handles = []
    for number in range(max(len(values), 1)):
        own = (table["colour"] == number).to_numpy()
        handles.append(canvas.points(ax, table[own], y[own], *canvas.look(number)))
    if values:
        canvas.legend(ax, handles, values, words.heading(levels[1]))
    _finish(ax, table, table["ci_method"].iloc[0])
    return ax


def intervals(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Each method's interval, side by side."""
    table = words.readable(table)
    names, title = canvas.own_labels(table)
    ax, y = canvas.rows(ax, names, canvas.numbered(words.places(table.index)))
    canvas.set_title(ax, title, pad=16)
    canvas.points(ax, table, y, *canvas.look(0))
    _finish(ax, table, "")
    return ax


def _finish(ax: Axes, table: pd.DataFrame, ci: Any) -> None:
    """Label the axis, and mark .70 if it is in view."""
    ax.set_xlabel(canvas.interval_label("Cronbach's alpha", table, ci), **canvas.AS_TEXT)
    low, high = ax.get_xlim()
    if low < words.THRESHOLD < high:
        ax.axvline(words.THRESHOLD, color=canvas.GREY, linestyle="--", linewidth=1, zorder=1)
        style: dict[str, Any] = {"ha": "center", "va": "bottom", "size": "small"}
        above = ax.get_xaxis_transform()
        ax.text(words.THRESHOLD, 1, "customary .70", transform=above, color=canvas.GREY, **style)


def caterpillar(table: pd.DataFrame, confidence: float, ax: Axes | None) -> Axes:
    """A row for each cluster that has a mean, from the highest down in each group and scale."""
    shown = words.readable(table[table["score_mean"].notna()])
    shown = shown.rename_axis([*shown.index.names[:-1], "item"])  # labelled as items are
    if shown.empty:
        raise ValueError(
            f"No cluster has min_rows= rows, as the largest has {table['n'].max():,}. Lower it."
        )
    bands = canvas.numbered(words.places(shown.index))
    order = np.lexsort((-shown["score_mean"].to_numpy(), bands))
    shown, bands = shown.iloc[order], bands[order]
    names, title = canvas.own_labels(shown)
    is_crowded = len(shown) > _MOST_LABELS
    if is_crowded:
        ax, y = ax or canvas.new_axes(7, 5.5), np.arange(len(shown)) + bands * len(shown) / 50
        ax.set(yticks=[], ylabel=f"{len(shown):,} means, from the highest")
        ax.invert_yaxis()
        canvas.tidy(ax, "x")
    else:
        ax, y = canvas.rows(ax, names, bands)
    canvas.set_title(ax, title)

    firsts = np.flatnonzero(np.diff(bands, prepend=-1))
    has_legend = is_crowded and 1 < len(firsts) <= canvas.MOST_IN_LEGEND
    series, handles = bands if has_legend else np.zeros_like(bands), []
    for number in range(series.max() + 1):
        own = series == number
        handles.append(canvas.points(ax, shown[own], y[own], *canvas.look(number), _COLUMNS))
    if has_legend:
        canvas.legend(ax, handles, words.short_places(shown.index[firsts], canvas.LABEL_WIDTH))

    centres = shown["score_mean"].groupby(bands).mean()
    lasts = firsts + np.bincount(bands) - 1
    ax.vlines(centres, y[firsts] - 0.5, y[lasts] + 0.5, canvas.GREY, "--", linewidth=1, zorder=1)
    label = f"Mean score, with {words.percent(confidence)} interval\n(dashed: their average)"
    if hidden := len(table) - len(shown):
        label += f"\nNot shown: {words.counted(hidden, 'cluster')} with too few rows"
    ax.set_xlabel(label, **canvas.AS_TEXT)
    return ax
