"""Group keys that are one group under several spellings."""

import unicodedata

import pandas as pd

from pdalpha._messages import show, warn


def warn_of_spellings(groups: pd.Index, what: str = "group keys", one: str = "one group") -> None:
    """Warn of keys that differ only in case, spaces or Unicode form."""
    for level in range(groups.nlevels):
        keys = groups.unique(level)
        if keys.dtype.kind not in "OUT":
            continue
        alike: dict[str, list[str]] = {}
        for key in keys.tolist():
            if isinstance(key, str):
                spelling = " ".join(unicodedata.normalize("NFKC", key).casefold().split())
                alike.setdefault(spelling, []).append(key)
        if found := [_side_by_side(own) for own in alike.values() if len(own) > 1]:
            warn(
                "group-spelling",
                f"Some {what} differ only in case, spaces or Unicode form, and were kept "
                "apart: {}.",
                f"If they are {one}, tidy the column first, with "
                ".str.normalize('NFKC').str.casefold().str.split().str.join(' ').",
                places=found,
            )


def _side_by_side(keys: list[str]) -> str:
    """The keys, with escapes if they would look the same in print."""
    look_alike = len({unicodedata.normalize("NFC", key) for key in keys}) < len(keys)
    return " and ".join(map(ascii if look_alike else show, keys))
