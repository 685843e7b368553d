"""What every question starts from: the study, which is read when it is first needed."""

from typing import Self

from pdalpha._messages import (
    Remark,
    pending_warnings,
    quietly,
    reword,
    take_back,
    tell_apart,
    warn_overdue,
)
from pdalpha._screening.raters import for_raters
from pdalpha._study.from_rows import Reading, read_study
from pdalpha._study.study import Study
from pdalpha._tables.icc import require_raters
from pdalpha._tables.requests import require

HOW = ("mean", "sum")


def with_warnings(study: Study) -> Study:
    """The study with what reading it has warned of, for its report."""
    return study._replace(warnings=tuple(pending_warnings()))


class Questions:
    """The part of `Reliability` that its topics share."""

    # A Dask frame is not read until the first question.
    _content: Study | Reading
    # What reading warned of and no call has yet given: a Dask frame's, or those that wait for a
    # question about items.
    _overdue: list[Remark] | None = None

    @classmethod
    def _of(cls, study: Study) -> Self:
        self = cls.__new__(cls)
        self._content = study
        return self

    def _keep(self, study: Study, may_be_raters: bool = False) -> None:
        """Keep a study that has just been read.

        A rater of one row is constant, and is not dropped. So where most cells are empty, the
        warning of constant items waits for a question about items.
        """
        self._content = with_warnings(study)
        if may_be_raters or study.is_mostly_empty:
            self._overdue = take_back(lambda code: code == "constant-item") or None

    @property
    def _study(self) -> Study:
        """The study, for a question that reads the columns as items."""
        study = self._as_read
        if study.refusal:
            raise ValueError(study.refusal)
        return study

    @property
    def _as_read(self) -> Study:
        if isinstance(self._content, Reading):
            tell_apart(self._content.dataset.columns)
            with quietly():
                self._content = with_warnings(read_study(self._content, snapshot=False))
            self._overdue = list(self._content.warnings)
        for scale in self._content.scales:
            tell_apart(scale.items)
        if self._overdue:
            warn_overdue(self._overdue)
        return self._content

    def _needing(self, kind: str, what: str) -> Study:
        """The study, for a question that needs ``"rows"`` or at least a ``"matrix"``."""
        require(self._study, what, kind)
        return self._study

    def _of_raters(self, what: str) -> Study:
        """The study, for a question that reads the columns as raters, and speaks of them so."""
        reword(for_raters)
        require_raters(self._as_read, what)
        return self._as_read
