"""A report as a Word document, with tables in APA style."""

import datetime
import io
import re
import struct
import zlib
from typing import Any

import numpy as np

from pdalpha._messages import import_extra
from pdalpha._report.document import DEFAULT_TITLE, REFERENCES, Chart, Document, Grid, Span
from pdalpha._report.words import one_line
from pdalpha._report.writers import paper
from pdalpha._report.writers.direction import by_direction

_FONT = "Times New Roman"
# In points. The line fits within one-inch margins on A4 as well as on US Letter.
_LINE, _TABLE_TYPE = 450, 9
_DIGIT = _TABLE_TYPE / 2
# python-docx searches the whole file for each picture that it adds.
_MOST_PICTURES = 300
# A table of up to this many rows is never split.
_ON_ONE_PAGE = 12

WIDTH, HEIGHT = 400, 40
# The share of the width that lies outside the axis at each end.
MARGIN = 0.07

_COLOURS = {"above": (0, 114, 178), "below": (213, 94, 0), "undecided": (110, 110, 110)}


def as_docx(document: Document) -> bytes:
    """The report, without the hints for the analyst."""
    file = import_extra("docx", "office", "to_docx()").Document()
    title = document.title or DEFAULT_TITLE
    _set_up(file, title)
    _write(file.add_paragraph(style="Title"), title, is_one_name=True)
    n_tables = 0
    for heading, body, remark, lead in document.sections:
        if lead or not isinstance(body, Grid):
            _write(file.add_paragraph(style="Heading 1"), heading)
        if lead:
            _write(file.add_paragraph(), lead)
        if isinstance(body, Grid):
            n_tables += 1
            file.add_paragraph(f"Table {n_tables}", "Table Number")
            _write(file.add_paragraph(style="Table Title"), heading)
            _add_table(file, body, has_note=bool(remark.text))
        else:
            for entry in body:
                style = "Reference" if heading == REFERENCES else "List Bullet"
                _write(file.add_paragraph(style=style), one_line(entry.text))
        if remark.text:
            note = file.add_paragraph(style="Table Note")
            note.add_run("Note. ").italic = True
            _write(note, remark.text)
    file.save(content := io.BytesIO())
    return content.getvalue()


def _write(paragraph: Any, text: str, is_one_name: bool = False, bold: bool = False) -> None:
    """Add text, in a run for each direction."""
    parts = by_direction(text, is_one_name)
    if len(parts) == 1 and parts[0][1]:
        paragraph._p.get_or_add_pPr().append(_xml("bidi"))
    for part, is_rtl in parts:
        # Without the mark, LibreOffice puts a closing "?" on the right.
        needs_mark = is_rtl and len(parts) > 1 and not part[-1].isalnum()
        run = paragraph.add_run(part + ("\N{RIGHT-TO-LEFT MARK}" if needs_mark else ""))
        if bold:
            run.bold = True
        if is_rtl:
            run.font.rtl, run.font.cs_bold = True, bold or None


def _set_up(file: Any, title: str) -> None:
    """Margins, properties and styles, in place of those of python-docx's template."""
    from docx.enum.style import WD_STYLE_TYPE
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml.ns import qn
    from docx.shared import Inches, Pt, RGBColor

    properties = file.core_properties
    properties.title, properties.author, properties.comments = title[:255], "", ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    file.sections[0].left_margin = file.sections[0].right_margin = Inches(1)
    for name, size, before, after in [
        ("Normal", 11, 0, 6),
        ("Title", 18, 0, 12),
        ("Heading 1", 13, 16, 6),
        ("Table Number", 11, 16, 2),
        ("Table Title", 11, 0, 6),
        ("Table Text", _TABLE_TYPE, 1.5, 1.5),
        ("Table Figure", _TABLE_TYPE, 1.5, 1.5),
        ("Table Note", _TABLE_TYPE, 4, 6),
        ("Reference", _TABLE_TYPE, 0, 1),
    ]:
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style = file.styles[name]
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:szCs"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size, style.font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        of_other_scripts = _xml("szCs")  # right-to-left text has a size of its own
        of_other_scripts.set(qn("w:val"), str(2 * size))
        style.element.rPr.sz.addnext(of_other_scripts)
        style.font.bold = name in ("Title", "Heading 1", "Table Number")
        style.font.italic = name == "Table Title"
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
        spacing.keep_with_next = style.font.bold or style.font.italic
    hanging = file.styles["Reference"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Pt(18), Pt(-18)
    file.styles["Table Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _xml(tag: str, inner: str = "") -> Any:
    """An element for what python-docx has no method for."""
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    return parse_xml(f"<w:{tag} {nsdecls('w')}>{inner}</w:{tag}>")


def _add_table(file: Any, whole: Grid, has_note: bool) -> None:
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
    from docx.shared import Pt

    if len(whole.rows) > _MOST_PICTURES:
        whole = whole._replace(chart=None)
    grid, widths, above = paper.lay_out(whole, _LINE / _DIGIT, any_font=True)
    chart = grid.chart
    if chart:
        widths.insert(-1, paper.CHART_WIDTH)
    table = file.add_table(0, len(widths))
    table.autofit = False
    margin = f'w:w="{round(20 * _DIGIT * paper.GAP / 2)}" w:type="dxa"'
    margins = _xml("tblCellMar", f"<w:left {margin}/><w:right {margin}/>")
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(_DIGIT * (width + paper.GAP))

    head = cells = _add_row(table, grid, grid.header, strong=False, stay=True)
    table.rows[0]._tr.get_or_add_trPr().append(_xml("tblHeader"))
    if chart:
        _add_axis(head[-2].paragraphs[0], chart)
    for i, texts in enumerate(grid.rows):
        if above:
            _add_line(table, above[i], i in grid.strong)
        n_after = len(grid.rows) - 1 - i
        stay = (i < 2 or n_after < 2 or len(grid.rows) <= _ON_ONE_PAGE) if n_after else has_note
        cells = _add_row(table, grid, texts, i in grid.strong, stay)
        if chart and (span := chart.spans[i]):
            _add_interval(cells[-2].paragraphs[0], chart, span)
    rule = 'w:val="single" w:sz="6" w:color="000000"'
    for cell in head:
        cell._tc.tcPr.append(_xml("tcBorders", f"<w:top {rule}/><w:bottom {rule}/>"))
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
    for cell in cells if grid.rows else []:
        cell._tc.tcPr.append(_xml("tcBorders", f"<w:bottom {rule}/>"))


def _add_row(table: Any, grid: Grid, texts: list[str], strong: bool, stay: bool) -> list[Any]:
    row = table.add_row()
    row._tr.get_or_add_trPr().append(_xml("cantSplit"))
    contents = [(text, grid.is_text(j)) for j, text in enumerate(texts)]
    if grid.chart:
        contents.insert(-1, ("", True))
    cells = list(row.cells)
    for cell, (text, is_text) in zip(cells, contents, strict=True):
        _fill(cell, text, is_text, strong, stay)
    return cells


def _add_line(table: Any, text: str, strong: bool) -> None:
    """A row of one cell, as wide as the table."""
    first, *others = table.add_row().cells
    first.width = sum(cell.width for cell in [first, *others])
    first._tc.grid_span = 1 + len(others)
    for cell in others:
        cell._tc.getparent().remove(cell._tc)
    _fill(first, text, True, strong, stay=True)


def _fill(cell: Any, text: str, is_text: bool, strong: bool, stay: bool) -> None:
    """Write in a cell. With `stay`, its row keeps to the page of what follows."""
    paragraph = cell.paragraphs[0]
    # Set by its id, since looking a style up for each cell takes most of the time.
    paragraph._p.style = "TableText" if is_text else "TableFigure"
    if stay:
        paragraph.paragraph_format.keep_with_next = True
    if not is_text:
        text = re.sub(r"(?<![\w])-(?=[.\d])", "\N{MINUS SIGN}", text)
    if text:
        _write(paragraph, text, is_one_name=is_text, bold=strong)


def _add_axis(paragraph: Any, chart: Chart) -> None:
    from docx.enum.text import WD_TAB_ALIGNMENT
    from docx.shared import Pt

    for at, text in chart.ticks:
        position = _DIGIT * paper.CHART_WIDTH * (MARGIN + at * (1 - 2 * MARGIN))
        paragraph.paragraph_format.tab_stops.add_tab_stop(Pt(position), WD_TAB_ALIGNMENT.CENTER)
        paragraph.add_run(f"\t{text}")


def _add_interval(paragraph: Any, chart: Chart, span: Span) -> None:
    from docx.shared import Pt

    image = io.BytesIO(interval_png(span, chart.threshold))
    shape = paragraph.add_run().add_picture(image, width=Pt(_DIGIT * paper.CHART_WIDTH))
    shape._inline.docPr.set(
        "descr", "The estimate and its interval, against a line at the threshold"
    )
    for side in "distL", "distR", "distT", "distB":
        shape._inline.set(side, "0")


def interval_png(span: Span, threshold: float) -> bytes:
    """A bar with a dot on it, against a line at the threshold."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    y = y - (HEIGHT - 1) / 2
    low, estimate, high, line = (
        WIDTH * (MARGIN + share * (1 - 2 * MARGIN)) for share in (*span[:3], threshold)
    )
    pixels = np.zeros((HEIGHT, WIDTH, 4), dtype=np.uint8)
    pixels[abs(x - line) <= 1] = (128, 128, 128, 255)
    bar = (x >= low) & (x <= high) & (abs(y) < 4)
    pixels[bar | (np.hypot(x - estimate, y) < 10)] = (*_COLOURS[span.side], 255)

    unfiltered_rows = b"".join(b"\0" + row.tobytes() for row in pixels)
    eight_bit_rgba = struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 6, 0, 0, 0)
    chunks = [b"IHDR" + eight_bit_rgba, b"IDAT" + zlib.compress(unfiltered_rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
