"""A report as Markdown, with pipe tables."""

import re

from pdalpha._report.document import DEFAULT_TITLE, Document, Grid
from pdalpha._report.words import one_line

# What would start markup. Plain brackets and an underscore within a word do not, and stay legible.
_MARKUP = re.compile(
    r"""[\\`*|~$#^{}@]
    | (?<![^\W_])_ | _(?![^\W_])
    | (?<=\])[(\[:] | (?<=\[)\[
    | :(?=//) | (?<=www)\.""",
    re.VERBOSE,
)
_LIST_OR_RULE = re.compile(r"^(\d*)([-+=\[]|(?<=\d)[.)])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def as_markdown(document: Document) -> str:
    """The report, without the hints for the analyst."""
    blocks = [f"# {_escape(document.title or DEFAULT_TITLE)}"]
    for title, body, remark, lead in document.sections:
        blocks += [f"## {_escape(title)}", _paragraph(lead)]
        if isinstance(body, Grid):
            blocks.append(_table(body))
        else:
            blocks.append("\n".join(f"- {_paragraph(entry.text)}" for entry in body))
        blocks.append(_paragraph(remark.text))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text)).translate(_ENTITIES).replace(" &amp; ", " & ")


def _paragraph(text: str) -> str:
    return _LIST_OR_RULE.sub(r"\1\\\2", _escape(text))


def _table(grid: Grid) -> str:
    rows = [[_escape(text) for text in row] for row in [grid.header, *grid.rows]]
    for i in grid.strong:
        rows[i + 1] = [f"**{text}**" if text else "" for text in rows[i + 1]]
    columns = []
    for j, texts in enumerate(zip(*rows, strict=True)):
        width = max(4, *map(len, texts))
        rule, pad = "-" * (width - 1), str.ljust if grid.is_text(j) else str.rjust
        column = [pad(text, width) for text in texts]
        column.insert(1, f":{rule}" if grid.is_text(j) else f"{rule}:")
        columns.append(column)
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
