"""A report as HTML that needs no script, font or other file."""

from __future__ import annotations

from html import escape

from pdalpha._report.contents import Grid, Section

# Text takes the page's colour and rules are translucent grey, which suits light and dark alike.
_STYLE = """
.pdalpha{color:inherit;font:14px/1.5 system-ui,sans-serif;max-width:70em}
.pdalpha h2{font-size:1.1em;font-weight:600;margin:1.7em 0 .4em;overflow-wrap:anywhere}
.pdalpha h2:first-of-type{margin-top:.4em}
.pdalpha div{overflow-x:auto}
.pdalpha.pdalpha table{border-collapse:collapse;color:inherit;font-size:1em;margin:0;
table-layout:auto;font-variant-numeric:tabular-nums}
.pdalpha.pdalpha tbody tr{background:none}
.pdalpha.pdalpha th,.pdalpha.pdalpha td{padding:.25em .65em;text-align:right;white-space:nowrap;
border:0;border-bottom:1px solid rgba(128,128,128,.25);vertical-align:top}
.pdalpha.pdalpha thead th{font-weight:600;white-space:normal;vertical-align:bottom;
border-bottom-color:rgba(128,128,128,.8)}
.pdalpha.pdalpha .name{text-align:left;white-space:normal;overflow-wrap:break-word;max-width:24em}
.pdalpha ul{margin:0;padding-left:1.2em}
.pdalpha li{margin:.25em 0;overflow-wrap:anywhere}
.pdalpha p{font-size:.9em;margin:.5em 0 0;opacity:.75}
"""

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Reliability report</title>
<style>
:root{{color-scheme:light dark}}
body{{background:#fff;color:#1c1e21;margin:2em auto;max-width:62em;padding:0 1em}}
h1{{font:600 1.5em system-ui,sans-serif}}
@media (prefers-color-scheme:dark){{body{{background:#17191c;color:#e4e6e9}}}}
</style>
</head>
<body>
<h1>Reliability report</h1>
{}
</body>
</html>
"""


def as_fragment(sections: list[Section]) -> str:
    """The report for a notebook. The classes stop MathJax from reading names as formulas."""
    parts = [f'<section class="pdalpha tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>']
    for title, body, remark in sections:
        parts.append(f"<h2>{escape(title)}</h2>")
        if isinstance(body, Grid):
            head = _row("th", body.header, body.n_labels)
            rows = "\n".join(_row("td", row, body.n_labels) for row in body.rows)
            parts.append(
                f"<div><table><thead>{head}</thead><tbody>\n{rows}\n</tbody></table></div>"
            )
        else:
            parts.append(
                "<ul>" + "\n".join(f"<li>{escape(entry)}</li>" for entry in body) + "</ul>"
            )
        if remark:
            parts.append(f"<p>{escape(remark)}</p>")
    return "\n".join([*parts, "</section>"])


def as_page(sections: list[Section]) -> str:
    """The report as a whole file."""
    return _PAGE.format(as_fragment(sections))


def _row(tag: str, texts: list[str], n_labels: int) -> str:
    kinds = [' class="name"' * (i < n_labels) for i in range(len(texts))]
    cells = (f"<{tag}{k}>{escape(text)}</{tag}>" for k, text in zip(kinds, texts, strict=True))
    return f"<tr>{''.join(cells)}</tr>"
