"""A report as plain text."""

import textwrap
import unicodedata

from pdalpha._report.document import Document, Grid
from pdalpha._report.words import UNSEEN
from pdalpha._shortening import shorten

_WIDTH = 100
_SHORT_NAMES = 24
_UNBROKEN = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"


def as_text(document: Document) -> str:
    """Sections with aligned tables and wrapped prose, and the hints for the analyst."""
    blocks = []
    if document.title:
        blocks.append(f"{_wrap(document.title)}\n{'=' * min(_width(document.title), _WIDTH)}")
    for title, body, remark, lead in document.sections:
        title = shorten(title, _WIDTH)
        lines = [title, "-" * _width(title)]
        if lead:
            lines += [_wrap(lead), ""] if body else [_wrap(lead)]
        if isinstance(body, Grid):
            lines += _table(body)
        else:
            lines += [_wrap(entry.with_hint(), "* ") for entry in body]
        if remark.text:
            lines.append(_wrap(remark.with_hint()))
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _wrap(text: str, bullet: str = "") -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, bullet, " " * len(bullet), break_on_hyphens=False)
    return wrapper.fill(text.replace(" = ", _UNBROKEN)).replace(_UNBROKEN, " = ")


def _width(text: str) -> int:
    """The columns that text takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) or c in UNSEEN for c in text)


def _table(grid: Grid) -> list[str]:
    """Aligned rows. Names that would make a row too wide go on a line above its numbers."""
    rows, n_labels = [grid.header, *grid.rows], grid.n_labels
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    too_wide = sum(widths) + 2 * (len(widths) - 1) > _WIDTH
    has_long_names = grid.judged or sum(widths[:n_labels]) > _SHORT_NAMES
    above = too_wide and has_long_names and not grid.is_for_print
    lines = []
    for row in rows:
        pads = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        names = [text + pad for text, pad in zip(row[:n_labels], pads, strict=False)]
        numbers = [pad + text for text, pad in zip(row, pads, strict=True)][n_labels:]
        if grid.judged:
            numbers[-1] = row[-1]
        if above:
            lines += (
                []
                if row is grid.header
                else [_wrap(" / ".join(row[:n_labels]).removesuffix(" / "))]
            )
            names = ["  "]
        lines.append("  ".join(names + numbers).rstrip())
    return lines
