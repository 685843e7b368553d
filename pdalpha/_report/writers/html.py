"""A report as HTML that needs no script, font or other file."""

from html import escape

from pdalpha._report.document import DEFAULT_TITLE, Chart, Document, Grid, Prose, Section, Span
from pdalpha._report.writers.direction import by_direction

# Text takes the page's colour and rules are translucent grey, which suits light and dark alike.
# The doubled class outranks a notebook's own rules for tables.
_STYLE = """
.pdalpha{color:inherit;font:14px/1.5 system-ui,sans-serif;max-width:70em}
.pdalpha h1{font-size:1.7em;font-weight:600;line-height:1.25;overflow-wrap:anywhere}
.pdalpha h2{font-size:1.15em;font-weight:600;margin:1.9em 0 .4em;overflow-wrap:anywhere;
break-after:avoid}
.pdalpha h2:first-of-type{margin-top:.4em}
.pdalpha div{overflow-x:auto}
.pdalpha.pdalpha table{border-collapse:collapse;color:inherit;font-size:1em;margin:0;
table-layout:auto;font-variant-numeric:tabular-nums}
.pdalpha.pdalpha tbody tr{background:none;break-inside:avoid}
.pdalpha.pdalpha th,.pdalpha.pdalpha td{padding:.25em .65em;text-align:right;white-space:nowrap;
border:0;border-bottom:1px solid rgba(128,128,128,.25);vertical-align:top}
.pdalpha.pdalpha thead th{font-weight:600;white-space:normal;vertical-align:bottom;
border-bottom-color:rgba(128,128,128,.8)}
.pdalpha.pdalpha .name{text-align:left}
.pdalpha.pdalpha .long{white-space:normal;overflow-wrap:anywhere;min-width:13em;max-width:26em}
.pdalpha .strong{font-weight:600}
.pdalpha.pdalpha .doubt{background:rgba(230,159,0,.16)}
.pdalpha svg{display:block;width:13em;height:1.5em;overflow:visible;fill:currentColor}
.pdalpha svg text{font-size:.85em;font-weight:400;text-anchor:middle}
.pdalpha line{stroke:currentColor}
.pdalpha .above{color:#2b8cc9}.pdalpha .below{color:#d55e00}.pdalpha .undecided{color:#888}
.pdalpha ul{margin:0;padding-left:1.2em}
.pdalpha li{margin:.25em 0;overflow-wrap:anywhere}
.pdalpha p{font-size:.9em;margin:.5em 0 0;opacity:.75;overflow-wrap:anywhere;break-before:avoid}
.pdalpha .lead{font-size:1.1em;margin:0 0 .8em;opacity:1}
@media screen and (max-width:44em){
.pdalpha .charted,.pdalpha .charted thead,.pdalpha .charted tbody{display:block}
.pdalpha .charted tr{display:flex;flex-wrap:wrap;padding:.3em 0;
border-bottom:1px solid rgba(128,128,128,.25)}
.pdalpha.pdalpha .charted tr>*{border:0;padding:0 .7em 0 0}
.pdalpha .charted td[data-of]::before{content:attr(data-of) " ";font-weight:400;opacity:.6}
.pdalpha .charted th:not(.drawn){display:none}
.pdalpha .charted tr::after{content:"";width:100%;order:1}
.pdalpha.pdalpha .charted .drawn{order:2;padding:0 1em 0 .7em}
.pdalpha .charted .drawn+*{order:3}
.pdalpha .charted svg{width:11em}}
@media print{
.pdalpha{font-size:8.5pt}.pdalpha div{overflow:visible}
.pdalpha.pdalpha th,.pdalpha.pdalpha td{padding:.2em .4em}
.pdalpha.pdalpha .long{min-width:7em}}
"""

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root{{color-scheme:light dark}}
body{{background:#fff;color:#1c1e21;margin:2em auto;max-width:66em;padding:0 1em}}
@media screen and (prefers-color-scheme:dark){{body{{background:#17191c;color:#e4e6e9}}}}
@media print{{:root{{color-scheme:light}}body{{margin:0;padding:0}}}}
</style>
</head>
<body>
{body}
</body>
</html>
"""

# Names longer than this may wrap.
_LONG = 22


def as_fragment(document: Document) -> str:
    """The report for a notebook, with the hints for the analyst."""
    return _body(document.title, document.sections, hints=True)


def as_page(document: Document) -> str:
    """The report as a whole file."""
    title = document.title or DEFAULT_TITLE
    return _PAGE.format(title=escape(title), body=_body(title, document.sections, hints=False))


def _body(title: str | None, sections: list[Section], hints: bool) -> str:
    def said(prose: Prose) -> str:
        return _text(prose.with_hint() if hints else prose.text)

    # The classes stop MathJax from reading names as formulas.
    parts = [f'<section class="pdalpha tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>']
    if title:
        parts.append(f"<h1>{_text(title, is_one_name=True)}</h1>")
    for heading, body, remark, lead in sections:
        parts.append(f"<h2>{_text(heading)}</h2>")
        if lead:
            parts.append(f'<p class="lead">{_text(lead)}</p>' if body else f"<p>{_text(lead)}</p>")
        if isinstance(body, Grid):
            parts.append(_table(body))
        elif body:
            parts += ["<ul>", *(f"<li>{said(entry)}</li>" for entry in body), "</ul>"]
        if remark.text:
            parts.append(f"<p>{said(remark)}</p>")
    return "\n".join([*parts, "</section>"])


def _text(text: str, is_one_name: bool = False) -> str:
    return "".join(
        f'<bdi dir="rtl">{escape(part)}</bdi>' if is_rtl else escape(part)
        for part, is_rtl in by_direction(text, is_one_name)
    )


def _table(grid: Grid) -> str:
    chart = grid.chart
    lines = []
    for i, row in enumerate(grid.rows):
        doubted = grid.header[-1] == "doubt" and row[-1]
        kind = ' class="doubt"' if doubted else ' class="strong"' if i in grid.strong else ""
        drawing = _interval(chart, chart.spans[i]) if chart else ""
        lines.append(f"<tr{kind}>{_cells('td', grid, row, drawing)}</tr>")
    head = _cells("th", grid, grid.header, _axis(chart) if chart else "")
    opening = '<table class="charted">' if chart else "<table>"
    rows = "\n".join(lines)
    return f"<div>{opening}<thead><tr>{head}</tr></thead><tbody>\n{rows}\n</tbody></table></div>"


def _cells(tag: str, grid: Grid, texts: list[str], drawing: str) -> str:
    cells = []
    for column, text in enumerate(texts):
        kind = ' class="name long"' if len(text) > _LONG else ' class="name"'
        kind = kind if grid.is_text(column) else ""
        # On a phone a charted table has no columns, so each number carries its heading.
        if drawing and tag == "td" and any(map(str.isdigit, text)) and column < len(texts) - 1:
            kind += f' data-of="{escape(grid.header[column])}"'
        cells.append(f"<{tag}{kind}>{_text(text, column < grid.n_labels)}</{tag}>")
    if drawing:
        cells.insert(-1, f'<{tag} class="drawn"><svg aria-hidden="true">{drawing}</svg></{tag}>')
    return "".join(cells)


def _axis(chart: Chart) -> str:
    return "".join(f'<text x="{at:.1%}" y="75%">{escape(text)}</text>' for at, text in chart.ticks)


def _interval(chart: Chart, span: Span | None) -> str:
    at = f"{chart.threshold:.1%}"
    drawing = (
        '<line x1="0" x2="100%" y1="50%" y2="50%" opacity=".12"/>'
        f'<line x1="{at}" x2="{at}" y1="-10%" y2="110%" opacity=".45"/>'
    )
    if span is None:
        return drawing
    return (
        f'{drawing}<g class="{span.side}">'
        f'<line x1="{span.low:.1%}" x2="{span.high:.1%}" y1="50%" y2="50%" stroke-width="3"/>'
        f'<circle cx="{span.estimate:.1%}" cy="50%" r="3.5"/></g>'
    )
