"""How a table shares the width of a printed page. Widths are in digits of the table's type."""

import re
import unicodedata
from typing import NamedTuple

from pdalpha._report.document import Grid
from pdalpha._report.words import share_out

CHART_WIDTH = 18
# Between two columns.
GAP = 1.5
# Names that would be squeezed into less than this go on a line of their own.
_LEAST_FOR_NAMES = 30
_LEAST_COLUMN = 12
# A word that is wider than this is broken, so that it leaves room for the other columns.
_LONGEST_WORD = 30
# A digit of DejaVu or Verdana, plain and bold, and any sign of a fixed-width type.
_WIDEST, _WIDEST_BOLD, _FIXED_WIDTH = 1.28, 1.43, 1.21
# A last column that was cut to fit exactly must not overflow by rounding.
_ROUNDING = 1e-6


class Layout(NamedTuple):
    """A grid as it is printed.

    Attributes
    ----------
    grid : the columns that stand side by side.
    widths : one for each of them, without the gap. The chart is not among them.
    above : for each row, its names if they have a line of their own above it; otherwise empty.
    """

    grid: Grid
    widths: list[float]
    above: list[str]


def lay_out(grid: Grid, room: float, any_font: bool = False) -> Layout:
    """Widths that fill `room`. Headings and words wrap, and numbers never do.

    If need be, an interval goes beneath its estimate. With `any_font`, numbers have room enough in
    the widest type that a program may put in place of the one that was asked for.
    """
    n_labels, columns = grid.n_labels, list(zip(grid.header, *grid.rows, strict=True))
    strong = set(grid.strong)

    def width_of(column: int, stacked: bool) -> float:
        head, *cells = columns[column]
        widths = [
            _width(part) + (_widening(part, grid.is_text(column), row in strong) if any_font else 0)
            for row, cell in enumerate(cells)
            for part in (_lines(cell) if stacked else [cell])
        ]
        return max([_longest_word(head), *widths])

    free = room - GAP * len(columns) - (CHART_WIDTH + GAP if grid.chart else 0)
    natural = [width_of(j, False) for j in range(len(columns))]
    if sum(natural) > free:
        natural = [width_of(j, not grid.is_text(j)) for j in range(len(columns))]
    least = [
        min(width, max(map(_longest_word, x))) for width, x in zip(natural, columns, strict=True)
    ]
    if grid.judged and sum(natural) > free:
        left = free - sum(natural[:-1])
        natural[-1] = left if left >= least[-1] else max(least[-1], min(natural[-1], _LEAST_COLUMN))
    names, numbers = natural[:n_labels], natural[n_labels:]
    for_names = free - sum(numbers)
    if sum(names) <= for_names + _ROUNDING:
        spare = (free - sum(natural)) / len(natural)
        return Layout(grid, [width + spare for width in natural], [])
    if not names:  # the numbers alone overflow, so each column gives up the same share
        return Layout(grid, [width * free / sum(natural) for width in natural], [])
    if grid.is_for_print:
        if any_font and for_names < _LEAST_FOR_NAMES:
            return lay_out(grid, room)
        for_names = max(for_names, _LEAST_COLUMN)
        squeeze = min((free - for_names) / sum(numbers), 1)
        return Layout(grid, share_out(names, for_names) + [squeeze * x for x in numbers], [])
    if for_names >= max(_LEAST_FOR_NAMES, _LEAST_COLUMN * n_labels, sum(least[:n_labels])):
        return Layout(grid, _shared(names, least[:n_labels], for_names) + numbers, [])
    rest = grid._replace(
        header=grid.header[n_labels:], rows=[row[n_labels:] for row in grid.rows], n_labels=0
    )
    above = [" / ".join(filter(None, row[:n_labels])) for row in grid.rows]
    return lay_out(rest, room, any_font)._replace(above=above)


def _shared(wanted: list[float], least: list[float], room: float) -> list[float]:
    """Widths within `room`. Each column gets its `least`, and they share what is left."""
    more = share_out([a - b for a, b in zip(wanted, least, strict=True)], room - sum(least))
    return [a + b for a, b in zip(least, more, strict=True)]


def _lines(cell: str) -> list[str]:
    """An estimate and its interval apart."""
    return re.split(r" (?=\[)", cell)


def is_stacked(grid: Grid, column: int, width: float) -> bool:
    """Whether a column of numbers is too narrow for an estimate beside its interval."""
    return any(_width(row[column]) > width + _ROUNDING for row in grid.rows)


def _widening(text: str, is_text: bool, is_bold: bool) -> float:
    """How much wider the numbers in a text can be. Words may wrap, so they need no more room."""
    figures = [c for c in text if c.isdigit() or not is_text]
    widest = sum(
        (_WIDEST_BOLD if is_bold else _WIDEST) if c.isdigit() else _widest_sign(c) for c in figures
    )
    return widest - sum(map(_letter_width, figures))


def _widest_sign(sign: str) -> float:
    """The points and brackets of a fixed-width type, or the others of a wide one."""
    return _FIXED_WIDTH if sign in " .,[]" else 1.25 * _letter_width(sign)


def _width(text: str) -> float:
    """About how wide text is in a serif type, with a little to spare for bold."""
    return 0.5 + sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;'[]()ijlft":
        return 0.65
    if unicodedata.east_asian_width(letter) in "WF":
        return 2
    return 1.6 if letter.isupper() or letter in "mw%+-<" else 1.05


def _longest_word(text: str) -> float:
    """The widest stretch that a line does not break in. Chinese or Japanese breaks anywhere."""
    apart = "".join(f" {c} " if unicodedata.east_asian_width(c) in "WF" else c for c in text)
    return min(max(map(_width, apart.split()), default=0), _LONGEST_WORD)
