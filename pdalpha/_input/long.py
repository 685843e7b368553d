"""Long data, with a line for each answer, made into the wide table that the rest reads."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._checks import check_size
from pdalpha._input.design import DesignOptions
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import GroupBy, group_rows
from pdalpha._input.names import as_index, listed_names
from pdalpha._input.rowwise import is_name, meet_rows
from pdalpha._messages import plain, show, warn


class LongTable:
    """The lines that have a subject and an item, and the cell of the wide table that each fills.

    Attributes
    ----------
    subjects, keys : each line's values of the subject's columns, and of the group keys.
    given : each line's weight, cluster and stratum, by option.
    row, column : each line's numbers in the wide table, which is in the order of `pivot`.
    first : the first line of each row.
    labels : the names of the wide table's columns.
    """

    def __init__(
        self, dataset: Dataset, design: DesignOptions, subject: Any, item: Any, value: Any
    ) -> None:
        subjects = listed_names(subject, dataset.columns)
        _check_roles(subjects, item, value)
        named = [meet_rows(dataset, "subject", name) for name in subjects]
        named += [] if item is None else [meet_rows(dataset, "item", item)]
        kept = _complete_lines(named)

        def of_lines(values: pd.Series) -> pd.Series:
            return (values if kept.all() else values[kept]).reset_index(drop=True)

        self.dataset, self.design, self.item = dataset, design, item
        self.subjects = [of_lines(each) for each in named[: len(subjects)]]
        self.keys = [of_lines(each) for each in _group_keys(dataset, design.groupby)]
        self.given = {x: of_lines(meet_rows(dataset, x, y)) for x, y in design.given.items()}
        self.values = of_lines(meet_rows(dataset, "value", value))

        codes = pd.DataFrame(
            dict(enumerate(pd.MultiIndex.from_arrays(self.subjects + self.keys).codes))
        )
        self.row = codes.groupby(list(codes)).ngroup().to_numpy()
        self.first = np.unique(self.row, return_index=True)[1]
        if design.groupby is not None and design.groupby.dropna:
            self._warn_of_partly_grouped()
        if item is None:  # each rating takes the next free place in its row
            self.column = self.values.notna().groupby(self.row).cumsum().to_numpy().clip(1) - 1
            self.labels: list[Hashable] = [f"rating {j + 1}" for j in range(self.column.max() + 1)]
        else:
            self.column, self.labels = _in_order_of_pivot(of_lines(named[-1]))

    def wide(self, wanted: list[Hashable]) -> tuple[Dataset, DesignOptions]:
        """The table of the `wanted` items, and its design, which is held in its index."""
        n_rows, is_wanted = len(self.first), set(wanted).__contains__
        check_size(
            n_rows * len(wanted),
            f"The wide table of {n_rows:,} subjects and {len(wanted):,} items or raters",
            "Check that subject= and item= name the right columns. Name fewer in items=; or, for "
            "raters, pass item=None, which gives the one-way ICCs and needs no column for each.",
        )
        columns = np.flatnonzero([is_wanted(label) for label in self.labels])
        lines = np.flatnonzero(np.isin(self.column, columns) & self.values.notna().to_numpy())
        cells = pd.MultiIndex.from_arrays([self.row[lines], self.column[lines]])
        self._refuse_repeats(lines, cells.duplicated())
        frame = self.values.iloc[lines].set_axis(cells).unstack()
        if frame.shape != (n_rows, len(columns)):
            frame = frame.reindex(index=range(n_rows), columns=columns)
        frame.columns = as_index(self.labels[j] for j in columns)
        frame.index, design = self._design_in_index(set(frame.columns))
        return Dataset(frame), design

    def index(self) -> pd.Index:
        """The label of each row: its subject, with its group keys if a subject has several rows."""
        index = pd.MultiIndex.from_arrays(self._of_rows(self.subjects))
        if not index.is_unique:
            names = {each.name for each in self.subjects}
            keys = [key for key in self.keys if key.name not in names]
            index = pd.MultiIndex.from_arrays(self._of_rows(self.subjects + keys))
        return index if index.nlevels > 1 else index.get_level_values(0)

    def repeated_subjects(self) -> Array | None:
        """A number for each row's subject, if some subject has several rows."""
        subjects = pd.MultiIndex.from_arrays(self._of_rows(self.subjects))
        return None if subjects.is_unique else subjects.factorize()[0]

    def _of_rows(self, columns: list[pd.Series]) -> list[pd.Series]:
        return [each.iloc[self.first] for each in columns]

    def _design_in_index(self, items: set[Hashable]) -> tuple[pd.Index, DesignOptions]:
        """An index of the subjects and the design, and the options that name its levels.

        What was not given by name, or has the name of an item, goes by position.
        """
        levels = {each.name: each for each in self._of_rows(self.subjects)}

        def placed(given: Any, values: pd.Series) -> Any:
            (values,) = self._of_rows([values])
            if not is_name(given) or given in items:
                return pd.Index(values, tupleize_cols=False)
            levels[given] = values
            return given

        how = self.design.groupby
        if how is not None:
            keys = how.keys(self.dataset) or self.keys  # a groupby of levels names no key
            by = [placed(key, own) for key, own in zip(keys, self.keys, strict=True)]
            how = GroupBy(by, None, how.sort, how.dropna)
        for option, values in self.given.items():
            self._refuse_varying(option, values)
        given = {x: placed(self.design.given[x], values) for x, values in self.given.items()}
        index = pd.MultiIndex.from_arrays(list(levels.values()))
        return index if index.nlevels > 1 else index.get_level_values(0), DesignOptions(how, given)

    def _warn_of_partly_grouped(self) -> None:
        """Warn of subjects that have a group on some of their lines alone."""
        lacking = pd.Series(np.any([key.isna() for key in self.keys], axis=0))
        if not lacking.any():
            return
        subject = pd.MultiIndex.from_arrays(self.subjects).factorize()[0]
        lines = np.flatnonzero(lacking & ~lacking.groupby(subject).transform("all"))
        if len(lines):
            warn(
                "rows-without-group",
                "Lines that lack a group key were left out of the groups, though their subjects "
                f"have one on other lines: {len(lines):,} of them, such as {self._case(lines[0])}.",
                "Fill the key in on all of a subject's lines.",
            )

    def _case(self, line: int) -> str:
        """Words for the row of a line."""
        columns = {each.name: each for each in self.subjects + self.keys}
        return ", ".join(
            f"{'group' if name is None else name} {show(each.iloc[line])}"
            for name, each in columns.items()
        )

    def _refuse_repeats(self, lines: Array, is_repeat: Array) -> None:
        if not is_repeat.any():
            return
        repeats = lines[is_repeat]
        row, column = self.row[repeats[0]], self.column[repeats[0]]
        values = self.values.iloc[lines[(self.row[lines] == row) & (self.column[lines] == column)]]
        n_cases = len(np.unique(self.row[repeats] * len(self.labels) + self.column[repeats]))
        advice = (
            "If they are separate occasions, add the column that tells them apart to subject= or "
            "by=. If they are repeats, keep one"
        )
        keys = [] if self.design.groupby is None else self.design.groupby.keys(self.dataset)
        names = [*(each.name for each in self.subjects), *keys, self.item]
        in_columns = all(is_name(name) and name in self.dataset.columns for name in names)
        if self.dataset.has_index and in_columns and len(keys) == len(self.keys):
            advice += (
                f", as with df.dropna(subset=[{show(self.values.name)}])"
                f".drop_duplicates({[*map(plain, dict.fromkeys(names))]!r}, keep='last')"
            )
        if n_cases > len(self.first) / 2:
            advice = f"Check that item= and value= name the right columns. {advice}"
        raise ValueError(
            f"A row has more than one value for an item, in {_cases(n_cases)}. The first is "
            f"{self._case(repeats[0])}, {self.item} {show(self.labels[column])}, with "
            f"{' and '.join(map(show, values.iloc[:2]))}. {advice}."
        )

    def _refuse_varying(self, option: str, values: pd.Series) -> None:
        codes = pd.factorize(values)[0]
        differs = codes != codes[self.first][self.row]
        if not differs.any():
            return
        line = int(differs.argmax())
        both = values.iloc[[self.first[self.row[line]], line]]
        name = f"The {option} column {show(values.name)}" if values.name is not None else option
        also = (
            "" if option == "weights" else ", or add that column to subject= if it tells rows apart"
        )
        raise ValueError(
            f"{name} must be the same on all the lines of a row, and is not in "
            f"{_cases(len(np.unique(self.row[differs])))}. The first is {self._case(line)}, with "
            f"{' and '.join(map(show, both))}. Give each subject one value{also}."
        )


def _check_roles(subjects: list[Any], item: Any, value: Any) -> None:
    roles = [*subjects, value, *([] if item is None else [item])]
    if not subjects or not all(is_name(name) and name is not None for name in roles):
        raise TypeError(
            "from_long takes column names: one or a list in subject=, and one each in item= and "
            "value=. If several columns name the item, join them into one first."
        )
    if repeated := [name for name in roles if roles.count(name) > 1]:
        raise ValueError(
            f"Column {show(repeated[0])} is named twice. subject=, item= and value= each need "
            "columns of their own."
        )


def _complete_lines(columns: list[pd.Series]) -> Array:
    """Which lines have a value, other than empty text, in each of these columns."""
    lacking = [(each.isna() | each.isin([""])).to_numpy(bool) for each in columns]
    kept = ~np.any(lacking, axis=0)
    names = " or ".join(show(x.name) for x, own in zip(columns, lacking, strict=True) if own.any())
    if not kept.any():
        raise ValueError("No line has both a subject and an item. Check subject= and item=.")
    if not kept.all():
        warn(
            "unplaced-lines",
            "Lines with no subject or item were left out: {}.",
            "Fill those in, or drop the lines first.",
            places=[f"{np.count_nonzero(~kept):,} of {len(kept):,}, which lack {names}"],
        )
    return kept


def _group_keys(dataset: Dataset, how: GroupBy | None) -> list[pd.Series]:
    """Each line's value of each group key, with time bins and functions worked out."""
    if how is None:
        return []
    codes, groups = group_rows(dataset, how._replace(dropna=False))
    levels = (groups.get_level_values(level) for level in range(groups.nlevels))
    return [pd.Series(level).reindex(codes) for level in levels]


def _in_order_of_pivot(items: pd.Series) -> tuple[Array, list[Hashable]]:
    """Each line's column, and the columns' labels. `pivot` is asked, as it does not always sort."""
    codes, labels = pd.factorize(items)
    one_row = pd.DataFrame({"row": 0, "item": labels, "code": range(len(labels))})
    order = one_row.pivot(index="row", columns="item", values="code").to_numpy()[0]
    return np.argsort(order)[codes], labels[order].tolist()


def _cases(count: int) -> str:
    return "1 case" if count == 1 else f"{count:,} cases"
