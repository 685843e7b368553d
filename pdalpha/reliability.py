"""`Reliability`, the estimator class that the accessor and `AlphaEstimator` both wrap."""

from collections.abc import Hashable, Mapping
from typing import Any, Self, Unpack

import numpy as np

from pdalpha._checks import choose
from pdalpha._input.options import DataOptions, Items, checked, takes_options
from pdalpha._messages import entry_point, listing, show
from pdalpha._questions.base import with_warnings
from pdalpha._questions.coefficients import CoefficientQuestions
from pdalpha._questions.comparisons import ComparisonQuestions
from pdalpha._questions.fitted import FittedQuestions
from pdalpha._questions.items import ItemQuestions
from pdalpha._questions.levels import LevelQuestions
from pdalpha._questions.output import OutputQuestions
from pdalpha._questions.scores import ScoreQuestions
from pdalpha._storage.state import pack, unpack
from pdalpha._study.from_long import study_of_long
from pdalpha._study.from_matrices import study_of_alphas, study_of_matrices
from pdalpha._study.from_rows import plan_reading, read_study
from pdalpha._study.study import Study

__all__ = ["Reliability"]


class Reliability(
    CoefficientQuestions,
    ItemQuestions,
    ComparisonQuestions,
    ScoreQuestions,
    LevelQuestions,
    OutputQuestions,
    FittedQuestions,
):
    """The reliability of one or more scales, in one or more groups.

    The answers are read once and copied, so later edits to the frame change nothing. Each
    covariance matrix is computed when it is first needed, and kept. Every table is a plain
    DataFrame, indexed by the group keys, then ``scale``, then its own level.

    Parameters
    ----------
    data : DataFrame, groupby, resampler, 2-D array, Arrow table, polars or Dask DataFrame
        A row for each person and a column for each item. A Dask frame stays lazy.
    items : list, dict, pattern, mask or Series, optional
        The columns of one scale, or a mapping of scale name to columns. ``"-A1"`` reverses
        ``A1``. Columns may also be named by a compiled pattern, a boolean mask, or a top label of
        a MultiIndex. A pattern's first group names each column's scale, as does a codebook, which
        is a Series from item to scale. By default, the questions of `answer_key`, or else every
        column that no other option names.

    Other Parameters
    ----------------
    by : column, list of columns or array_like, optional
        The groups, as ``DataFrame.groupby`` takes them. Rows with a missing key are left out.
    reverse : column, list of columns, pattern or "auto", optional
        Items to reverse. ``"auto"`` flips those that load negatively on the first principal
        component.
    missing : {"pairwise", "ml", "listwise", "raise", "mean", "median"}, default "pairwise"
        What to do about missing values. ``"pairwise"`` takes each covariance from the rows that
        have both answers, and ``"listwise"`` drops incomplete rows, scale by scale. ``"ml"``
        uses maximum likelihood, which allows for skipping that depends on the other answers; it
        takes up to 100 items, in memory. The last two impute from all rows together, whatever
        their group, which biases alpha and is warned of.
    constant : {"drop", "keep", "raise"}, default "drop"
        What to do with items that have no variance. Dropping one is warned of.
    bounds : (float, float) or dict, optional
        The lowest and highest possible answer, or a mapping of scale or item name to such a pair.
        By default, the scale's observed extremes.
    labels : list or dict, optional
        Text answers from lowest to highest, or a mapping of label to score, or a mapping of
        scale or item name to either.
    na_values : scalar or list, optional
        Values that mean no answer. A code may be named by the value label that `read_spss` left.
    cluster : column or array_like, optional
        Rows that share a value are not independent: the pupils of a class, or one person in
        several waves. Every interval and test then allows for that.
    strata : column or array_like, optional
        The strata in which clusters, or rows, were drawn. Cluster labels are read within them.
    answer_key : dict or Series, optional
        Each question's right answer, or a list of accepted ones. Answers are matched as `labels`
        are, and scored 0 or 1; other items count as scored already. A question whose answer is in
        `na_values` counts as not given. A wholly blank row is an absent candidate, and is left out.
    blanks : {"wrong", "missing"}, default "wrong"
        With `answer_key`, whether a blank scores 0 or is left to `missing`.
    weights : column or array_like, optional
        Sampling weights. Their scale changes nothing, and 0 removes a row.

    Examples
    --------
    >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
    >>> rel = Reliability(load_example(), EXAMPLE_SCALES["stress"], by="site")
    >>> rel.alpha()[["alpha", "ci_low", "ci_high", "n"]].round(2)
           alpha  ci_low  ci_high    n
    site
    north   0.82    0.77     0.85  237
    south   0.62    0.53     0.69  234
    west    0.79    0.72     0.84  129
    """

    @takes_options()
    def __init__(self, data: Any, items: Items = None, **options: Unpack[DataOptions]) -> None:
        self._read(data, items, checked(options), snapshot=True)

    @entry_point
    def _read(self, data: Any, items: Items, options: DataOptions, snapshot: bool) -> None:
        self._content = reading = plan_reading(data, items, options)
        if not reading.dataset.is_lazy:
            self._keep(read_study(reading, snapshot))

    @classmethod
    def _borrowing(cls, data: Any, items: Items, options: Mapping[str, Any]) -> Self:
        """For questions asked at once, which need no copy of the answers."""
        self = cls.__new__(cls)
        self._read(data, items, checked(options), snapshot=False)
        return self

    def __getstate__(self) -> dict[str, Any]:
        content = self._content
        fields: dict[str, Any] = {
            "content": content.without_caches() if isinstance(content, Study) else content,
            "overdue": self._overdue,
        }
        of_subclass = {x: y for x, y in vars(self).items() if x not in ("_content", "_overdue")}
        return pack(fields) | {"_of_subclass": of_subclass}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unpack("Reliability", state)
        vars(self).update(state.get("_of_subclass", {}))
        content, self._overdue = state["content"], state.get("overdue")
        if isinstance(content, Study):
            self._content = content.with_moments()
        else:  # an earlier release had fewer options
            self._content = content._replace(options=checked(content.options))

    @classmethod
    @takes_options()
    @entry_point
    def from_long(
        cls,
        data: Any,
        *,
        subject: Any,
        item: Hashable | None,
        value: Hashable,
        items: Items = None,
        **options: Unpack[DataOptions],
    ) -> Self:
        """Start from long data, with a line for each answer, rating or trial.

        Parameters
        ----------
        data : DataFrame, groupby, Arrow table or polars DataFrame
            The lines. Those with no subject or item are left out, with a warning.
        subject : column or list of columns
            Who answered, or what was rated. With the keys of `by`, it identifies a row of the wide
            table, so one person can be in two waves.
        item : column or None
            The column that names the item, rater or trial. None says that nobody recorded who
            rated, which leaves the one-way forms of `icc`, ``measurement_error("single")`` and
            ``report(kind="raters")``.
        value : column
            The answer.
        items : list, dict, pattern, mask or Series, optional
            As in `Reliability`, among the values of `item`. So too for `reverse` and `answer_key`.

        Returns
        -------
        Reliability
            That of the wide table, whose columns are in the order that ``pivot`` gives.

        Other Parameters
        ----------------
        by, reverse, missing, constant, bounds, labels, na_values : optional
            As in `Reliability`.
        cluster, strata, answer_key, blanks, weights : optional
            As in `Reliability`. A cluster, stratum or weight must be the same on all the lines of
            a row.

        Examples
        --------
        >>> from pdalpha.datasets import load_example
        >>> wide = load_example().filter(like="burnout")
        >>> long = wide.reset_index(names="person").melt("person", var_name="question")
        >>> roles = {"subject": "person", "item": "question", "value": "value"}
        >>> rel = long.reliability.from_long(**roles, reverse="burnout_4")
        >>> rel.alpha()[["alpha", "n", "n_items"]].round(2)
           alpha    n  n_items
        0   0.69  600        4
        """
        self = cls.__new__(cls)
        study = study_of_long(data, subject, item, value, items, checked(options))
        self._keep(study, may_be_raters=True)
        return self

    @classmethod
    @entry_point
    def from_covariance(
        cls, matrix: Any, n: Any = None, *, items: Items = None, reverse: Any = None
    ) -> Self:
        """Start from a covariance or correlation matrix.

        Parameters
        ----------
        matrix : DataFrame, 2-D array or dict
            The matrix, or a mapping of group to matrix. One triangle may be NaN.
        n : int or dict, optional
            The sample size, or a mapping of group to sample size. Without it, intervals are NaN.
        items, reverse : optional
            As in `Reliability`.

        Returns
        -------
        Reliability
            It answers every question that needs no rows.

        Examples
        --------
        >>> matrix = [[25, 10, 7.5], [10, 16, 6], [7.5, 6, 9]]
        >>> Reliability.from_covariance(matrix, n=100).alpha()[["alpha", "se"]].round(3)
           alpha     se
        0  0.727  0.044
        """
        return cls._of(
            with_warnings(study_of_matrices(matrix, n, items, checked({"reverse": reverse})))
        )

    @classmethod
    @entry_point
    def from_alpha(cls, alpha: Any, n: Any, n_items: Any, *, keys: str = "groups") -> Self:
        """Start from a published alpha, taking its items to be parallel.

        Parameters
        ----------
        alpha : float or dict
            The alpha, or a mapping of group to alpha.
        n, n_items : int or dict
            The numbers of people and of items, or mappings of group to them.
        keys : {"groups", "scales"}, default "groups"
            What the keys of the mappings are. With ``"scales"``, `compare` holds each scale of a
            sample against the published figure of the same name.

        Returns
        -------
        Reliability
            It gives intervals, tests and comparisons, but no item tables.

        Examples
        --------
        >>> Reliability.from_alpha(0.8, 120, 6).alpha()[["ci_low", "ci_high", "ci_method"]].round(3)
           ci_low  ci_high ci_method
        0   0.739    0.851     feldt
        """
        by_scale = choose("keys", keys, ("groups", "scales")) == "scales"
        return cls._of(study_of_alphas(alpha, n, n_items, by_scale))

    @property
    @entry_point
    def reversed_items(self) -> dict[Hashable, list[Hashable]]:
        """The reversed items, by scale name (None if the scale is unnamed)."""
        return {scale.name: list(scale.reversed_items) for scale in self._as_read.scales}

    @property
    @entry_point
    def constant_items(self) -> dict[Hashable, list[Hashable]]:
        """The items with no variance, by scale name (None if the scale is unnamed)."""
        return {scale.name: list(scale.constant_items) for scale in self._as_read.scales}

    def __repr__(self) -> str:
        if not isinstance(study := self._content, Study):
            return "<Reliability of a Dask frame, not read yet>"
        scales = [
            ("" if scale.name is None else f"{show(scale.name)} with ")
            + f"{np.max(scale.moments.n_items):.0f} items"
            for scale in study.scales
        ]
        groups = "" if study.groups is None else f" in {study.n_groups:,} groups"
        return f"<Reliability of {listing(scales, 5)}{groups}>"
