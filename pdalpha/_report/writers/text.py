"""A report as plain text."""

from __future__ import annotations

import textwrap
import unicodedata

from pdalpha._report.contents import Grid, Section
from pdalpha._report.words import shorten

_WIDTH = 100
_SHORT_NAMES = 24
_UNBROKEN = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"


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
    wrapper = textwrap.TextWrapper(_WIDTH, bullet, " " * len(bullet), break_on_hyphens=False)
    return wrapper.fill(text.replace(" = ", _UNBROKEN)).replace(_UNBROKEN, " = ")


def _width(text: str) -> int:
    """The columns that text takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _table(grid: Grid) -> list[str]:
    """Aligned rows. Names that would make a row too wide go on a line above its numbers."""
    rows, n_labels = [grid.header, *grid.rows], grid.n_labels
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    above = sum(widths) + 2 * (len(widths) - 1) > _WIDTH and sum(widths[:n_labels]) > _SHORT_NAMES
    lines = []
    for row in rows:
        pads = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        names = [text + pad for text, pad in zip(row[:n_labels], pads, strict=False)]
        numbers = [pad + text for text, pad in zip(row, pads, strict=True)][n_labels:]
        if above:
            lines += [] if row is grid.header else [_wrap(" / ".join(row[:n_labels]))]
            names = ["  "]
        lines.append("  ".join(names + numbers).rstrip())
    return lines
