"""Answers that differ in little but their capitals, and may be one answer or two."""

from collections.abc import Hashable, Mapping, Sequence

from pdalpha._input.coding import Spellings, are_symbols, judge
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import show, warn


def with_case_settled(
    specs: Sequence[ScaleSpec], spellings: Mapping[Hashable, Spellings]
) -> list[ScaleSpec]:
    """The scales, with an answer key that knows in which of its questions capitals matter."""
    key = next((spec.answer_key for spec in specs if spec.answer_key), None)
    if key is None:
        return list(specs)
    verdicts = {item: judge(spellings[item], right) for item, right in key.right.items()}
    verdicts = {item: verdict for item, verdict in verdicts.items() if verdict.case_matters}
    if doubts := [_named(item, x.spellings) for item, x in verdicts.items() if not x.is_clear]:
        warn(
            "capitals-kept-apart",
            "Some answers differ only in their capitals, and were taken as different options: {}.",
            "If they are one answer, put that column in one case with df[column].str.upper().",
            places=doubts,
        )
    key = key._replace(case_matters=frozenset(verdicts))
    return [spec._replace(answer_key=key) if spec.answer_key else spec for spec in specs]


def warn_of_merged(specs: Sequence[ScaleSpec], spellings: Mapping[Hashable, Spellings]) -> None:
    """Warn of spellings that were taken as one answer, and may not be."""
    for spec in specs if spellings else ():
        right = {} if spec.answer_key is None else spec.answer_key.right
        for item, coding in zip(spec.items, spec.codings, strict=True):
            counts = spellings.get(item, Spellings())
            doubtful = judge(counts, right.get(item, coding.labels)).spellings
            if doubtful and item in right:
                warn(
                    "spellings-merged",
                    "Some answers are spelled differently, but were taken as one option: {}.",
                    "If they are different options, give them different names with "
                    "df.replace(...), and in answer_key= too; if not, spell them alike.",
                    places=[_named(item, doubtful)],
                )
            elif are_symbols(doubtful):
                warn(
                    "spellings-merged",
                    "Some answers differ only in their capitals, but were given one score: {}.",
                    "Map each of these spellings to its score in labels=.",
                    places=[_named(item, doubtful)],
                )


def _named(item: Hashable, texts: list[str]) -> str:
    return f"{' and '.join(map(show, texts))} in {show(item)}"
