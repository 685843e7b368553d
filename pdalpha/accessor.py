"""``df.reliability``, also on a groupby. It forwards to `Reliability` and computes nothing.

Each question's own options are written out, so that editors and notebooks can complete them.
`Reliability` is imported on first use, so that registering the accessor costs next to nothing.
The one-line docstrings here are for editors, and then give way to the whole ones.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cache, wraps
from inspect import signature
from typing import TYPE_CHECKING, Any, NoReturn, Unpack, cast

import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler

from pdalpha._checks import is_number
from pdalpha._input.options import DataOptions, F, Items, takes_options
from pdalpha._messages import entry_point, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdalpha._report.report import Report
    from pdalpha.reliability import Reliability

__all__: list[str] = []

_NOT_THE_COLUMN = (
    "df.reliability is the accessor. For a column of that name, write df['reliability']."
)
_QUESTIONS: list[str] = []


def _one_step(method: F) -> F:
    """Spell out the data options of a method that asks one question."""
    _QUESTIONS.append(method.__name__)

    @wraps(method)
    def explained(self: Any, *by_position: Any, **by_name: Any) -> Any:
        try:
            return method(self, *by_position, **by_name)
        except (TypeError, KeyError) as error:
            if hint := _how_to_name(method.__name__, by_position, by_name, self._columns):
                raise type(error)(hint) from None
            raise

    return cast(F, takes_options()(explained))


def _how_to_name(
    question: str, by_position: tuple[Any, ...], by_name: dict[str, Any], columns: pd.Index
) -> str:
    """Advice for a question's own arguments that stand where the items do, as in ``test(0.7)``."""
    from pdalpha.reliability import Reliability

    _, *own = signature(getattr(Reliability, question)).parameters.values()
    unnamed = [x for x in own if x.kind is x.POSITIONAL_OR_KEYWORD and x.name not in by_name]
    if not unnamed or not by_position:
        return ""
    first, is_required = by_position[0], unnamed[0].default is unnamed[0].empty
    is_one_value = pd.api.types.is_scalar(first) and first is not None and first not in columns
    is_numbers = is_required and isinstance(first, list) and all(map(is_number, first))
    values = by_position if is_one_value or is_numbers else by_position[1:]
    if not values:
        return ""
    named = ", ".join(f"{x.name}={show(value)}" for x, value in zip(unnamed, values, strict=False))
    return f"df.reliability.{question} takes only the items by position. Write {named}."


@cache
def _share_docstrings() -> None:
    """Give each one-step form the whole docstring of its question, for `help` to show."""
    from pdalpha._manual import one_step_docstring, without_data
    from pdalpha.reliability import Reliability

    if Reliability.__doc__ is None:  # python -OO
        return
    for name in "fit", *_QUESTIONS:
        method = getattr(_ReliabilityAccessor, name)
        own = getattr(Reliability, name, method).__doc__ or ""
        method.__doc__ = one_step_docstring(own, Reliability.__doc__)
    _ReliabilityAccessor.from_long.__doc__ = without_data(Reliability.from_long.__doc__ or "")


@pd.api.extensions.register_dataframe_accessor("reliability")
class _ReliabilityAccessor:
    """Reliability analysis of this frame's columns; on a groupby or a resampler, in each group.

    `fit` returns a `Reliability`, which answers many questions from one reading of the data, as
    `from_long` does for long data. The other methods read the frame afresh and ask one question.
    Each takes `items`, then as keywords the data options of `Reliability` and the options of its
    method of the same name.
    """

    def __init__(self, data: Any) -> None:
        self._data = data
        _share_docstrings()

    @property
    def _columns(self) -> pd.Index:
        is_frame = hasattr(type(self._data), "columns")
        return (self._data if is_frame else self._data.obj).columns

    def __repr__(self) -> str:
        return f"<{_NOT_THE_COLUMN}>" if self._hides_a_column() else "<df.reliability>"

    def _hides_a_column(self) -> bool:
        return "reliability" in self._columns

    def _is_no_column(self, *_: Any) -> NoReturn:
        raise TypeError(_NOT_THE_COLUMN)

    if not TYPE_CHECKING:  # so that type checkers still catch a misspelt method
        __getitem__ = __float__ = __round__ = __lt__ = __le__ = __gt__ = __ge__ = _is_no_column
        __add__ = __sub__ = __rsub__ = __mul__ = __truediv__ = _is_no_column

        def __getattr__(self, name: str) -> Any:
            from pdalpha.reliability import Reliability

            message = f"df.reliability has no attribute {name!r}."
            if name.startswith("_"):
                raise AttributeError(message)
            if hasattr(Reliability, name):
                is_maker = name.startswith("from_")
                owner = "pdalpha.Reliability" if is_maker else "df.reliability.fit(items)"
                message += f" Use {owner}.{name}."
            elif self._hides_a_column():
                message += f" {_NOT_THE_COLUMN}"
            raise AttributeError(message)

    @entry_point
    def _ask(self, method: str, arguments: dict[str, Any]) -> Any:
        from pdalpha.reliability import Reliability

        own = {name: value for name, value in arguments.items() if name != "self"}
        rel = Reliability._borrowing(self._data, own.pop("items"), own.pop("options"))
        return getattr(rel, method)(**own)

    @takes_options()
    def fit(self, items: Items = None, **options: Unpack[DataOptions]) -> Reliability:
        """Read the answers once, to ask many questions.

        Returns
        -------
        Reliability
            Its methods are the questions, such as ``alpha()`` and ``report()``.
        """
        from pdalpha.reliability import Reliability

        return Reliability(self._data, items, **options)

    @takes_options()
    def from_long(
        self,
        *,
        subject: Any,
        item: Hashable | None,
        value: Hashable,
        items: Items = None,
        **options: Unpack[DataOptions],
    ) -> Reliability:
        """Start from long data, with a line for each answer, rating or trial."""
        from pdalpha.reliability import Reliability

        roles = {"subject": subject, "item": item, "value": value}
        return Reliability.from_long(self._data, **roles, items=items, **options)

    @_one_step
    def alpha(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        ordinal: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Cronbach's alpha, with a confidence interval."""
        return self._ask("alpha", locals())

    @_one_step
    def intervals(
        self,
        items: Items = None,
        *,
        methods: str | Iterable[str] | None = None,
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Alpha's interval by several methods."""
        return self._ask("intervals", locals())

    @_one_step
    def summary(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        how: str = "mean",
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Alpha with the other scale statistics of R's ``psych::alpha``."""
        return self._ask("summary", locals())

    @_one_step
    def item_stats(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """Each item's distribution, after reversing, and its correlations with the scale."""
        return self._ask("item_stats", locals())

    @_one_step
    def if_dropped(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The reliability of the scale without each item in turn."""
        return self._ask("if_dropped", locals())

    @_one_step
    def short_form(
        self,
        items: Items = None,
        *,
        n_items: Any,
        criterion: str = "correlation",
        keep: Any = None,
        facets: Any = None,
        cv: int = 10,
        confidence: float = 0.95,
        random_state: Any = 0,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The best few items of each scale, and the alpha that they will have in new people."""
        return self._ask("short_form", locals())

    @_one_step
    def frequencies(
        self, items: Items = None, *, max_categories: int = 20, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """How often each answer was given, before reversing."""
        return self._ask("frequencies", locals())

    @_one_step
    def scores(
        self,
        items: Items = None,
        *,
        how: str = "mean",
        min_items: Any = 1,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Each person's score on each scale, after reversing. Constant items count."""
        return self._ask("scores", locals())

    @_one_step
    def measurement_error(
        self,
        items: Items = None,
        *,
        how: str = "mean",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """How far one person's score may be from their true score."""
        return self._ask("measurement_error", locals())

    @_one_step
    def classification(
        self, items: Items = None, *, cut: Any, how: str = "sum", **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """How sure a decision at a pass mark or a clinical cut-off is."""
        return self._ask("classification", locals())

    @_one_step
    def decisions(
        self,
        items: Items = None,
        *,
        cut: Any,
        how: str = "sum",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Who reaches a pass mark or a cut-off, and who is too near it to be sure."""
        return self._ask("decisions", locals())

    @_one_step
    def distractors(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """Who chose each answer of each multiple-choice question."""
        return self._ask("distractors", locals())

    @_one_step
    def icc(
        self,
        items: Items = None,
        *,
        ci: str | None = "f",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The six intraclass correlations, with the columns read as raters or occasions."""
        return self._ask("icc", locals())

    @_one_step
    def rater_effects(
        self, items: Items = None, *, confidence: float = 0.95, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """How much higher each rater scores than these raters do on average, with an interval."""
        return self._ask("rater_effects", locals())

    @_one_step
    def multilevel(
        self, items: Items = None, *, confidence: float = 0.95, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """The reliability of differences within clusters, and of the clusters' means."""
        return self._ask("multilevel", locals())

    @_one_step
    def cluster_scores(
        self,
        items: Items = None,
        *,
        confidence: float = 0.95,
        min_rows: int = 1,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Each cluster's mean score, how far it can be trusted, and how well its rows agree."""
        return self._ask("cluster_scores", locals())

    @_one_step
    def covariance(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """The items' covariances, after reversing, as the option `missing` estimates them."""
        return self._ask("covariance", locals())

    @_one_step
    def correlation(
        self, items: Items = None, *, ordinal: bool = False, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """The items' correlations, after reversing, as the option `missing` estimates them."""
        return self._ask("correlation", locals())

    @_one_step
    def test(
        self,
        items: Items = None,
        *,
        null: float | Mapping[Any, float],
        alternative: str = "greater",
        ci: str = "auto",
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Test a reliability against a fixed value, such as .70."""
        return self._ask("test", locals())

    @_one_step
    def compare(
        self,
        items: Items = None,
        *,
        other: Any = None,
        reference: Any = None,
        within: Any = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        adjust: str | None = "holm",
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The difference in reliability between groups, or between independent samples."""
        return self._ask("compare", locals())

    @_one_step
    def compare_scales(
        self,
        items: Items = None,
        *,
        first: Hashable,
        second: Hashable,
        ci: str | None = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The difference in alpha between two scales that the same people answered."""
        return self._ask("compare_scales", locals())

    @_one_step
    def test_equality(
        self,
        items: Items = None,
        *,
        within: Any = None,
        ci: str = "auto",
        standardized: bool = False,
        coefficient: str = "alpha",
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Test whether all groups have one reliability."""
        return self._ask("test_equality", locals())

    @_one_step
    def omega(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        ordinal: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """McDonald's omega, with a confidence interval."""
        return self._ask("omega", locals())

    @_one_step
    def dimensionality(
        self, items: Items = None, *, random_state: Any = 0, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """Whether the items measure one thing, by parallel analysis and the fit of one factor."""
        return self._ask("dimensionality", locals())

    @_one_step
    def total_scale(
        self,
        items: Items = None,
        *,
        scales: Any = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The reliability of the total of several subscales."""
        return self._ask("total_scale", locals())

    @_one_step
    def total_fit(
        self, items: Items = None, *, scales: Any = None, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """How well the model behind `total_scale` fits."""
        return self._ask("total_fit", locals())

    @_one_step
    def scale_correlations(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The correlations between scales, as observed and corrected for attenuation."""
        return self._ask("scale_correlations", locals())

    @_one_step
    def ave(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The average variance extracted: the mean of the items' squared standardized loadings."""
        return self._ask("ave", locals())

    @_one_step
    def loadings(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """The one-factor fit behind `omega`."""
        return self._ask("loadings", locals())

    @_one_step
    def bootstrap(
        self,
        items: Items = None,
        *,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Alpha in resamples of the rows, drawn within groups."""
        return self._ask("bootstrap", locals())

    @_one_step
    def split_half(
        self,
        items: Items = None,
        *,
        split: Any = "odd-even",
        ci: str | None = "charter",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The split-half reliability, with a confidence interval."""
        return self._ask("split_half", locals())

    @_one_step
    def sample_size(
        self,
        items: Items = None,
        *,
        half_width: float,
        ci: str = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The number of people that gives alpha ± `half_width`, with this sample as a pilot."""
        return self._ask("sample_size", locals())

    @_one_step
    def report(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        title: str | None = None,
        descriptions: Any = None,
        ordinal: bool = False,
        full: bool = False,
        kind: str = "scales",
        threshold: float = 0.70,
        total: Any = None,
        within: Any = None,
        cut: Any = None,
        min_rows: int | None = None,
        **options: Unpack[DataOptions],
    ) -> Report:
        """The analysis in words and tables, to read here or to send as a file."""
        return self._ask("report", locals())

    @_one_step
    def plot(
        self,
        items: Items = None,
        *,
        kind: str = "forest",
        ax: Axes | None = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        min_rows: int = 1,
        **options: Unpack[DataOptions],
    ) -> Axes:
        """Draw a result with matplotlib, which is in the extra ``plot``."""
        return self._ask("plot", locals())


class _OnGroups:
    """The attribute ``reliability`` of a groupby or a resampler, for which pandas has no hook.

    Where it raises `AttributeError`, Python goes on to their own lookup, which finds a column.
    """

    def __get__(self, grouped: Any, owner: type) -> Any:
        if grouped is None:
            return _ReliabilityAccessor
        from pdalpha._input.grouped import is_grouped

        if not is_grouped(grouped) or "reliability" in grouped.obj.columns:
            raise AttributeError("Only the groups of a DataFrame have the accessor 'reliability'.")
        return _ReliabilityAccessor(grouped)


DataFrameGroupBy.reliability = Resampler.reliability = _OnGroups()
