"""A report as a LaTeX fragment that needs only booktabs and longtable."""

import re
import unicodedata

from pdalpha._report.document import Chart, Document, Grid, Section, Span
from pdalpha._report.words import one_line
from pdalpha._report.writers import paper

# The digits of \footnotesize across an article's line. Widths are written as shares of the line.
_ROOM = 81
_LONG_WORD = 12
# Stands for a quotation mark that opens. `one_line` leaves no control character in a text.
_OPENING = "\0"

_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    _OPENING: "``",
    '"': "''",
    "\N{SOFT HYPHEN}": r"\-",
    "\N{LEFT-TO-RIGHT MARK}": "",
    "\N{RIGHT-TO-LEFT MARK}": "",
    # In braces, these cannot be read as an option of the command before them.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_IN_MATH = {
    "\N{GREEK SMALL LETTER ALPHA}": r"$\alpha$",
    "\N{GREEK SMALL LETTER OMEGA}": r"$\omega$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{MINUS SIGN}": "$-$",
}


def as_latex(document: Document) -> str:
    """The report, without the hints for the analyst."""
    blocks = [rf"\section*{{{_escape(document.title)}}}"] if document.title else []
    body = "\n\n".join([*blocks, *map(_section, document.sections)])
    opening = [r"% Needs \usepackage{booktabs,longtable}.", r"\begingroup", *_fallbacks(body)]
    return "\n".join([*opening, "", body, "", r"\endgroup", ""])


def _fallbacks(text: str) -> list[str]:
    """Have pdfLaTeX print the code of a letter that the document cannot set, and not stop."""
    letters = sorted(letter for letter in set(text) if not letter.isascii())
    if not letters:
        return []
    lines = [
        r"\ifdefined\Umathchar\else",
        r"\def\pdalphaold{OT1}\edef\pdalphanow{\encodingdefault}",
        r"\ifx\pdalphaold\pdalphanow\def\encodingdefault{T1}\fontencoding{T1}\selectfont\fi",
        r"\def\pdalphaletter#1#2{\ifcsname u8:\detokenize{#1}\endcsname\else",
        r"  \expandafter\def\csname u8:\detokenize{#1}\endcsname{#2}\fi}",
    ]
    for letter in letters:
        stand_in = _IN_MATH.get(letter, rf"[U+{ord(letter):04X}]\allowbreak{{}}")
        lines.append(rf"\pdalphaletter{{{letter}}}{{{stand_in}}}")
    return [*lines, r"\fi"]


def _escape(text: str) -> str:
    """Text that prints as it reads. A long name may break, since it has no hyphens to go by."""
    words = []
    for word in _with_openings(unicodedata.normalize("NFC", one_line(text))).split():
        is_code = len(word) > _LONG_WORD and (len(word) > 2 * _LONG_WORD or "_" in word)
        joint = r"\allowbreak{}" if is_code else ""
        pieces = re.findall(r"[^_]{1,8}_?|_", word)
        words.append(joint.join("".join(_ESCAPES.get(c, c) for c in piece) for piece in pieces))
    return re.sub(r"([-,])(?=\1)", r"\1{}", " ".join(words))  # or two would be set as one sign


def _with_openings(text: str) -> str:
    """Mark the quotation marks that open. One that follows a number, as in 5", does not."""
    signs, is_open = list(text), False
    for mark in re.finditer('"', text):
        before, after = text[: mark.start()][-1:], text[mark.end() :][:1]
        starts_word = before in " (" or not (is_open or before.isdigit())
        is_open = starts_word and after not in ("", " ")
        signs[mark.start()] = _OPENING if is_open else '"'
    return "".join(signs)


def _section(section: Section) -> str:
    title, body, remark, lead = section
    lines = []
    if lead or not isinstance(body, Grid):
        lines.append(rf"\subsection*{{{_escape(title)}}}")
    if lead:
        lines += [_escape(lead), ""]
    if isinstance(body, Grid):
        return "\n".join(lines + _table(title, body, remark.text))
    if items := [rf"\item {_escape(entry.text)}" for entry in body]:
        lines += [r"\begin{itemize}\raggedright", *items, r"\end{itemize}"]
    return "\n".join([*lines, _escape(remark.text)]).rstrip()


def _length(width: float) -> str:
    return rf"{width / _ROOM:.4f}\linewidth"


def _table(title: str, whole: Grid, note: str) -> list[str]:
    """An APA table: number and title above, three rules, and the note beneath."""
    grid, widths, above = paper.lay_out(whole, _ROOM + paper.GAP - 0.1)
    chart = grid.chart
    wraps = [grid.is_text(j) or paper.is_stacked(grid, j, x) for j, x in enumerate(widths)]
    kinds = [f"p{{{_length(x)}}}" if own else "r" for x, own in zip(widths, wraps, strict=True)]
    head = [
        rf"\multicolumn{{1}}{{{'@{}' if j == 0 else ''}l{'@{}' if j == len(widths) - 1 else ''}}}"
        rf"{{\parbox[b]{{{_length(width)}}}"
        rf"{{\ragged{'right' if grid.is_text(j) else 'left'} {_escape(text)}\strut}}}}"
        for j, (text, width) in enumerate(zip(grid.header, widths, strict=True))
    ]
    if chart:
        kinds.insert(-1, "l")
        head.insert(-1, _axis(chart))

    def across(text: str) -> str:
        box = rf"\parbox[t]{{\linewidth}}{{\raggedright {text}\strut}}"
        return rf"\multicolumn{{{len(kinds)}}}{{@{{}}l@{{}}}}{{\rlap{{{box}}}}}"

    heading = [r"\toprule", " & ".join(head) + r" \\", r"\midrule"]
    caption = rf"\normalsize\textbf{{\tablename~\thetable}}\par\textit{{{_escape(title)}}}"
    lines = [
        rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{_length(paper.GAP / 2)}}}",
        rf"\setlength{{\unitlength}}{{{_length(paper.CHART_WIDTH)}}}" if chart else "",
        rf"\begin{{longtable}}[l]{{@{{}}{''.join(kinds)}@{{}}}}",
        across(caption) + r" \\ \addlinespace",
        *heading,
        r"\endfirsthead",
        *heading,
        r"\endhead",
    ]
    for i, row in enumerate(grid.rows):
        # The last column's words would wrap in bold.
        n_bold = len(row) - grid.judged if i in grid.strong else 0
        cells = [_cell(text, grid.is_text(j), j < n_bold, wraps[j]) for j, text in enumerate(row)]
        if chart:
            cells.insert(-1, _interval(chart, chart.spans[i]))
        if above:
            lines.append(r"\addlinespace[2pt]" if i else "")
            lines.append(across(_cell(above[i], True, i in grid.strong, True)) + r" \\*")
        # A star forbids a page break, which would leave a row or two alone.
        stay = "*" if i < 2 or i >= len(grid.rows) - 2 else ""
        lines.append(" & ".join(cells) + rf" \tabularnewline{stay}")
    lines.append(r"\bottomrule")
    if note:
        lines.append(across(rf"\rule{{0pt}}{{1.3em}}\textit{{Note.}} {_escape(note)}") + r" \\")
    return [line for line in [*lines, r"\end{longtable}", r"\endgroup"] if line]


def _cell(text: str, is_text: bool, strong: bool, wraps: bool) -> str:
    escaped = _escape(text)
    if not is_text:
        escaped = re.sub(r"-(?=[.\d])", "$-$", escaped)
        escaped = escaped.replace(", ", ",~") if wraps else escaped
    if strong and text:
        escaped = rf"\textbf{{{escaped}}}"
    return rf"\ragged{'right' if is_text else 'left'} {escaped}" if wraps and text else escaped


def _picture(parts: list[str]) -> str:
    """A drawing on an axis of length 1, with a margin for the ticks at its ends."""
    inner = "".join(parts)
    return (
        r"{\setlength{\unitlength}{.88\unitlength}"
        rf"\begin{{picture}}(1.13,0)(-.08,0){inner}\end{{picture}}}}"
    )


def _axis(chart: Chart) -> str:
    return _picture(
        [rf"\put({at:.3f},0){{\makebox[0pt]{{{_escape(text)}}}}}" for at, text in chart.ticks]
    )


def _interval(chart: Chart, span: Span | None) -> str:
    parts = [rf"\put({chart.threshold:.3f},0){{\rule[-.35em]{{.3pt}}{{1.15em}}}}"]
    if span is not None:
        length = span.high - span.low
        parts += [
            rf"\put({span.low:.3f},0){{\rule[2pt]{{{length:.3f}\unitlength}}{{1pt}}}}",
            rf"\put({span.estimate:.3f},0){{\makebox[0pt]{{\rule[1pt]{{3pt}}{{3pt}}}}}}",
        ]
    return _picture(parts)
