"""``df.reliability``. It forwards to `Reliability` and computes nothing.

Each question's own options are written out, so that editors and notebooks can complete them.
`Reliability` is imported on first use, so that registering the accessor costs next to nothing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

import pandas as pd

from pdalpha._input.options import DataOptions, Items, takes_options
from pdalpha._messages import entry_point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdalpha._report.report import Report
    from pdalpha.reliability import Reliability

__all__: list[str] = []

_NOT_THE_COLUMN = (
    "df.reliability is the accessor. For a column of that name, write df['reliability']."
)


@pd.api.extensions.register_dataframe_accessor("reliability")
class _ReliabilityAccessor:
    """Reliability analysis of this frame's columns.

    `fit` returns a `Reliability`, which answers many questions from one reading of the data. The
    other methods read the frame afresh and ask one question. Each takes `items`, then as keywords
    the data options of `Reliability` and the options of its method of the same name.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __repr__(self) -> str:
        return f"<{_NOT_THE_COLUMN}>" if self._hides_a_column() else "<df.reliability>"

    def _hides_a_column(self) -> bool:
        return "reliability" in self._frame.columns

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
        rel = Reliability._borrowing(self._frame, own.pop("items"), own.pop("options"))
        return getattr(rel, method)(**own)

    @takes_options()
    def fit(self, items: Items = None, **options: Unpack[DataOptions]) -> Reliability:
        """Read the answers once, to ask many questions. See `Reliability` for the parameters.

        Returns
        -------
        Reliability
        """
        from pdalpha.reliability import Reliability

        return Reliability(self._frame, items, **options)

    @takes_options()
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
        """Cronbach's alpha, with a confidence interval.

        See `Reliability.alpha`, and `Reliability` for `items` and the data options.
        """
        return self._ask("alpha", locals())

    @takes_options()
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
        """Alpha's interval by several methods.

        See `Reliability.intervals`, and `Reliability` for `items` and the data options.
        """
        return self._ask("intervals", locals())

    @takes_options()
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
        """Alpha with the other scale statistics of R's ``psych::alpha``.

        See `Reliability.summary`, and `Reliability` for `items` and the data options.
        """
        return self._ask("summary", locals())

    @takes_options()
    def item_stats(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """Each item's distribution, after reversing, and its correlations with the scale.

        See `Reliability.item_stats`, and `Reliability` for `items` and the data options.
        """
        return self._ask("item_stats", locals())

    @takes_options()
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
        """The scale without each item, on the whole scale's rows.

        See `Reliability.if_dropped`, and `Reliability` for `items` and the data options.
        """
        return self._ask("if_dropped", locals())

    @takes_options()
    def frequencies(
        self, items: Items = None, *, max_categories: int = 20, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """How often each answer was given, before reversing.

        See `Reliability.frequencies`, and `Reliability` for `items` and the data options.
        """
        return self._ask("frequencies", locals())

    @takes_options()
    def scores(
        self,
        items: Items = None,
        *,
        how: str = "mean",
        min_items: Any = 1,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Each person's score on each scale, after reversing. Constant items count.

        See `Reliability.scores`, and `Reliability` for `items` and the data options.
        """
        return self._ask("scores", locals())

    @takes_options()
    def measurement_error(
        self,
        items: Items = None,
        *,
        how: str = "mean",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The standard error of measurement of a complete form, ``score_sd * sqrt(1 - alpha)``.

        See `Reliability.measurement_error`, and `Reliability` for `items` and the data options.
        """
        return self._ask("measurement_error", locals())

    @takes_options()
    def distractors(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """Who chose each answer of each question. It needs `answer_key`.

        See `Reliability.distractors`, and `Reliability` for `items` and the data options.
        """
        return self._ask("distractors", locals())

    @takes_options()
    def icc(
        self, items: Items = None, *, confidence: float = 0.95, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """The six intraclass correlations, with the columns read as raters or occasions.

        See `Reliability.icc`, and `Reliability` for `items` and the data options.
        """
        options.setdefault("constant", "keep")  # a rater who gives one score still counts
        return self._ask("icc", locals())

    @takes_options()
    def covariance(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """The items' covariances, after reversing; pairwise where there are gaps.

        See `Reliability.covariance`, and `Reliability` for `items` and the data options.
        """
        return self._ask("covariance", locals())

    @takes_options()
    def correlation(
        self, items: Items = None, *, ordinal: bool = False, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """The items' correlations, after reversing; pairwise where there are gaps.

        See `Reliability.correlation`, and `Reliability` for `items` and the data options.
        """
        return self._ask("correlation", locals())

    @takes_options()
    def test(
        self,
        items: Items = None,
        *,
        null: float,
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
        """Test a reliability against a fixed value, with the same pivot as the method's interval.

        See `Reliability.test`, and `Reliability` for `items` and the data options.
        """
        return self._ask("test", locals())

    @takes_options()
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
        """The difference in reliability between groups, or between independent samples.

        See `Reliability.compare`, and `Reliability` for `items` and the data options.
        """
        return self._ask("compare", locals())

    @takes_options()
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
        """The difference in alpha between two scales, on the rows that are usable in both.

        See `Reliability.compare_scales`, and `Reliability` for `items` and the data options.
        """
        return self._ask("compare_scales", locals())

    @takes_options()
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
        """Test whether all groups have one reliability.

        See `Reliability.test_equality`, and `Reliability` for `items` and the data options.
        """
        return self._ask("test_equality", locals())

    @takes_options()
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
        """McDonald's omega, from the one-factor maximum-likelihood fit to the covariances.

        See `Reliability.omega`, and `Reliability` for `items` and the data options.
        """
        return self._ask("omega", locals())

    @takes_options()
    def dimensionality(
        self, items: Items = None, *, random_state: Any = 0, **options: Unpack[DataOptions]
    ) -> pd.DataFrame:
        """Whether the items measure one thing, by parallel analysis and the fit of one factor.

        See `Reliability.dimensionality`, and `Reliability` for `items` and the data options.
        """
        return self._ask("dimensionality", locals())

    @takes_options()
    def total_scale(
        self,
        items: Items = None,
        *,
        scales: Any = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The reliability of the total of several subscales.

        See `Reliability.total_scale`, and `Reliability` for `items` and the data options.
        """
        return self._ask("total_scale", locals())

    @takes_options()
    def scale_correlations(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The correlation of each two scales' sums, as observed and corrected for attenuation.

        See `Reliability.scale_correlations`, and `Reliability` for `items` and the data options.
        """
        return self._ask("scale_correlations", locals())

    @takes_options()
    def loadings(self, items: Items = None, **options: Unpack[DataOptions]) -> pd.DataFrame:
        """The one-factor fit behind `omega`.

        See `Reliability.loadings`, and `Reliability` for `items` and the data options.
        """
        return self._ask("loadings", locals())

    @takes_options()
    def bootstrap(
        self,
        items: Items = None,
        *,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """Alpha in resamples of the rows, drawn within groups.

        See `Reliability.bootstrap`, and `Reliability` for `items` and the data options.
        """
        return self._ask("bootstrap", locals())

    @takes_options()
    def split_half(
        self,
        items: Items = None,
        *,
        split: Any = "odd-even",
        ci: str | None = "charter",
        confidence: float = 0.95,
        **options: Unpack[DataOptions],
    ) -> pd.DataFrame:
        """The correlation r between two halves, and its Spearman-Brown step-up ``2r / (1 + r)``.

        See `Reliability.split_half`, and `Reliability` for `items` and the data options.
        """
        return self._ask("split_half", locals())

    @takes_options()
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
        """The number of people that gives alpha ± `half_width`, with this sample as a pilot.

        See `Reliability.sample_size`, and `Reliability` for `items` and the data options.
        """
        return self._ask("sample_size", locals())

    @takes_options()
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
        **options: Unpack[DataOptions],
    ) -> Report:
        """The analysis in words and tables, to read here or to send as a file.

        See `Reliability.report`, and `Reliability` for `items` and the data options.
        """
        return self._ask("report", locals())

    @takes_options()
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
        **options: Unpack[DataOptions],
    ) -> Axes:
        """Draw a result with matplotlib, which is in the extra ``plot``.

        See `Reliability.plot`, and `Reliability` for `items` and the data options.
        """
        return self._ask("plot", locals())
