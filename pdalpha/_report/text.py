"""A report as plain text."""

from __future__ import annotations

import textwrap
import unicodedata

from pdalpha._report.contents import Grid, Section
from pdalpha._report.words import shorten

_WIDTH = 100
_LEAST_LABEL_WIDTH = 14


def as_text(sections: list[Section]) -> str:
    """Sections with aligned tables and wrapped prose."""
    blocks = []
    for title, body, remark in sections:
        title = shorten(title, _WIDTH)
        lines = [title, "-" * _width(title)]
        if isinstance(body, Grid):
            lines += _table(body)
        else:
            lines += [_wrap(entry, "* ") for entry in body]
        blocks.append("\n".join([*lines, _wrap(remark)] if remark else lines))
    return "\n\n".join(blocks)


def _wrap(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        text, _WIDTH, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )


def _width(text: str) -> int:
    """The columns that text takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _table(grid: Grid) -> list[str]:
    columns = [list(column) for column in zip(grid.header, *grid.rows, strict=True)]
    n_labels = grid.n_labels
    for_numbers = sum(max(map(len, column)) + 2 for column in columns[n_labels:])
    room = max(_LEAST_LABEL_WIDTH, (_WIDTH - for_numbers) // max(n_labels, 1) - 2)
    for i, column in enumerate(columns):
        if i < n_labels:
            short = [shorten(text, room) for text in column]
            column = short if len(set(short)) == len(set(column)) else column
        width = max(map(_width, column))
        pads = [" " * (width - _width(text)) for text in column]
        columns[i] = [
            t + pad if i < n_labels else pad + t for t, pad in zip(column, pads, strict=True)
        ]
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
