"""A report's tables as a workbook: real numbers, with a display format."""

import datetime
import io
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._messages import import_extra, plain
from pdalpha._report import words
from pdalpha._report.document import DEFAULT_TITLE, Document, Grid

_NOTES = "notes"
# Excel's own limits; a row goes to the heading.
_MOST_ROWS, _NAME_WIDTH, _EXACT_INTEGERS = 1_048_575, 31, 10**15
_WIDEST, _LINE = 60, 100  # in characters
_TALLEST = 409  # in points
# Without it, LibreOffice shows 1 and 0.
_TRUTH = '"TRUE";"TRUE";"FALSE"'
_TWO_INDICES = (
    "What the report calls discrimination is r_rest in the sheets. The column discrimination of "
    "the sheet distractors is another figure: upper less lower."
)
_COUNTS = ["n", "n_1", "n_2", "n_items", "n_groups", "n_factors", "n_clusters", "df_num"]
_FORMATS = {
    **dict.fromkeys(_COUNTS, "#,##0"),
    **dict.fromkeys(["df", "df_den"], "0.0"),
    **dict.fromkeys(["confidence", "missing"], "0.0%"),
    **dict.fromkeys(["p_value", "p_adjusted"], '[<0.001]"<0.001";0.000'),
}


def as_xlsx(document: Document, tables: dict[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table, and one for the notes."""
    book = import_extra("openpyxl", "office", "to_excel()").Workbook(write_only=True)
    book.properties.title, book.properties.creator = document.title or DEFAULT_TITLE, None
    taken = {_NOTES, "history"}  # Excel keeps the second name for itself.
    for name, table in tables.items():
        for start in range(0, max(len(table), 1), _MOST_ROWS):
            sheet = book.create_sheet(_sheet_name(name, taken))
            _add_table(sheet, table.iloc[start : start + _MOST_ROWS])
    _add_notes(book.create_sheet(_NOTES), document, "distractors" in tables)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _sheet_name(name: str, taken: set[str]) -> str:
    """A name that Excel accepts, and that differs from those taken in more than case."""
    stem = " ".join(re.sub(r"[\[\]:*?/\\]", " ", words.label(name)).split())
    candidate, number = stem[:_NAME_WIDTH].strip("' ") or "table", 1
    while candidate.lower() in taken:
        number += 1
        suffix = f" ({number})"
        candidate = stem[: _NAME_WIDTH - len(suffix)].strip("' ") + suffix
    taken.add(candidate.lower())
    return candidate


def _value(value: Any) -> Any:
    """What a cell can hold: a number, a truth value, a day, text or nothing."""
    value = plain(value)
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, int) and abs(value) < _EXACT_INTEGERS:
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, pd.Timestamp) and words.is_day(value) and value.year >= 1900:
        return value.date()
    return words.label(value) or None


class _Cells:
    """The cells of one column. Styling a cell is slow, so one of each style serves every row."""

    def __init__(self, sheet: Any, number_format: str = "General", **style: Any) -> None:
        self._sheet, self._number_format, self._style = sheet, number_format, style
        self._made: dict[Any, Any] = {}

    def holding(self, value: Any) -> Any:
        """The cell for the next row, which must be written before another is asked for."""
        if value is None:
            return None
        kind: Any = type(value)
        if isinstance(value, str):
            kind = value.startswith(("=", "+", "-", "@")), len(value) > _WIDEST
            # Excel would read such a name as the code of a character.
            value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value)
        if kind not in self._made:
            self._made[kind] = self._new(kind)
        cell = self._made[kind]
        cell.value = value
        if isinstance(value, str):
            cell.data_type = "s"  # or "=A1" would be saved as a formula
        return cell

    def _new(self, kind: Any) -> Any:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment

        cell = WriteOnlyCell(self._sheet)
        for name, setting in self._style.items():
            setattr(cell, name, setting)
        if not isinstance(kind, tuple):
            cell.number_format = _TRUTH if kind is bool else self._number_format
            return cell
        # Without the prefix, such text becomes a formula when the cell is edited.
        cell.quotePrefix, is_long = kind
        if is_long and "font" not in self._style:
            cell.alignment = Alignment(wrap_text=True)
        return cell


def _values(column: Any) -> list[Any]:
    """`_value` of each cell. Plain numbers need no look, and a label that repeats only one."""
    if column.dtype == np.float64 and not np.isinf(column).any():
        return [x if x == x else None for x in column.tolist()]
    if column.dtype == object:  # where 1 and True are one key
        return list(map(_value, column))
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return np.array([*map(_value, distinct)], dtype=object)[codes].tolist()


def _add_table(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    table = words.readable(table, months=False)
    names = words.level_names(table.index)
    day_format = "mmm yyyy" if words.are_months(table.index) else "d mmm yyyy"
    headings = [*map(words.heading, names), *map(words.label, table.columns)]
    columns = [_values(table.index.get_level_values(level)) for level in range(len(names))]
    columns += [_values(values) for _, values in table.items()]

    left, right = Alignment(horizontal="left"), Alignment(horizontal="right")
    of_heads = {"font": Font("Calibri", 11, bold=True), "border": Border(bottom=Side("thin"))}
    head, cells = [], []
    for j, (heading, values) in enumerate(zip(headings, columns, strict=True)):
        is_key = j < len(names)
        texts = [str(x) for x in set(values) if is_key or isinstance(x, str)]
        width = min(max([len(heading), 7, *map(len, texts)]), _WIDEST) + 2
        sheet.column_dimensions[get_column_letter(j + 1)].width = width
        head.append(
            _Cells(sheet, alignment=left if is_key or texts else right, **of_heads).holding(heading)
        )
        if is_key:
            has_days = any(isinstance(x, datetime.date) for x in set(values))
            cells.append(_Cells(sheet, day_format if has_days else "General", alignment=left))
        else:
            cells.append(_Cells(sheet, _FORMATS.get(heading, "0.000")))
    sheet.freeze_panes = f"{get_column_letter(len(names) + 1)}2" if len(table) else None
    sheet.print_title_rows = "1:1"
    _fit_to_page(sheet)
    sheet.append(head)
    for row in zip(*columns, strict=True):
        sheet.append([own.holding(value) for own, value in zip(cells, row, strict=True)])


def _add_notes(sheet: Any, document: Document, has_distractors: bool) -> None:
    """The title, the verdicts in words, and the sections that are lists."""
    from openpyxl.styles import Alignment, Font

    lines = [(document.title or DEFAULT_TITLE, True)]
    for title, body, remark, lead in document.sections:
        if not isinstance(body, Grid):
            texts = [lead, *(entry.text for entry in body), remark.text]
        elif lead:
            # The sheets are whole, however much of this table the document shows.
            texts = [lead, remark.text.removesuffix(remark.cut).rstrip()]
        else:
            continue
        lines += [("", False), (title, True), *((text, False) for text in texts if text)]
    if has_distractors:
        lines += [("", False), (_TWO_INDICES, False)]

    sheet.column_dimensions["A"].width = _LINE
    _fit_to_page(sheet)
    wrapped = Alignment(wrap_text=True, vertical="top")
    cells = [
        _Cells(sheet, font=Font("Calibri", 11, bold=x), alignment=wrapped) for x in (False, True)
    ]
    for i, (text, bold) in enumerate(lines, start=1):
        # Not every program makes a row as tall as its wrapped text.
        sheet.row_dimensions[i].height = min(15 * (1 + len(text) // _LINE), _TALLEST)
        sheet.append([cells[bold].holding(words.one_line(text) or None)])


def _fit_to_page(sheet: Any) -> None:
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
