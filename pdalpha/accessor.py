"""``df.reliability``. It forwards to `Reliability` and computes nothing.

The signatures are written out in full so that editors and notebooks can complete them.
`Reliability` is imported on first use, so that registering the accessor costs next to nothing.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from pdalpha._messages import entry_point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdalpha._input.options import Items
    from pdalpha._report.report import Report
    from pdalpha.reliability import Reliability

__all__: list[str] = []


@pd.api.extensions.register_dataframe_accessor("reliability")
class _ReliabilityAccessor:
    """Reliability analysis of this frame's columns.

    `fit` returns a `Reliability`, which answers many questions from one reading of the data. The
    other methods read the frame afresh and ask one question. Each takes `items`, then as keywords
    the data options of `Reliability` and the options of its method of the same name.
    """

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    if not TYPE_CHECKING:  # so that type checkers still catch a misspelt method

        def __getattr__(self, name: str) -> Any:
            from pdalpha.reliability import Reliability

            message = f"df.reliability has no attribute {name!r}."
            if hasattr(Reliability, name) and not name.startswith("_"):
                owner = (
                    "pdalpha.Reliability"
                    if name.startswith("from_")
                    else "df.reliability.fit(items)"
                )
                message += f" Use {owner}.{name}."
            raise AttributeError(message)

    @entry_point
    def _ask(self, method: str, arguments: dict[str, Any]) -> Any:
        from pdalpha.reliability import Reliability

        own = {name: value for name, value in arguments.items() if name != "self"}
        return getattr(Reliability._borrowing(self._frame, own), method)(**own)

    def fit(
        self,
        items: Items = None,
        *,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
    ) -> Reliability:
        """Read the answers once, to ask many questions. See `Reliability` for the parameters.

        Returns
        -------
        Reliability
        """
        options = {name: value for name, value in locals().items() if name != "self"}
        from pdalpha.reliability import Reliability

        return Reliability(self._frame, **options)

    def alpha(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Cronbach's alpha, with a confidence interval.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.alpha : The other options, and the result.
        """
        return self._ask("alpha", locals())

    def intervals(
        self,
        items: Items = None,
        *,
        methods: str | Iterable[str] | None = None,
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Alpha's interval by several methods.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.intervals : The other options, and the result.
        """
        return self._ask("intervals", locals())

    def summary(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        how: str = "mean",
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Alpha with the other scale statistics of R's ``psych::alpha``.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.summary : The other options, and the result.
        """
        return self._ask("summary", locals())

    def item_stats(
        self,
        items: Items = None,
        *,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
    ) -> pd.DataFrame:
        """Each item's distribution and its correlations with the scale.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.item_stats : The result.
        """
        return self._ask("item_stats", locals())

    def if_dropped(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The scale without each item, with an interval for the change.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.if_dropped : The other options, and the result.
        """
        return self._ask("if_dropped", locals())

    def test(
        self,
        items: Items = None,
        *,
        null: float,
        alternative: str = "greater",
        ci: str = "auto",
        standardized: bool = False,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Test alpha against a fixed value.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.test : The other options, and the result.
        """
        return self._ask("test", locals())

    def compare(
        self,
        items: Items = None,
        *,
        other: Any = None,
        reference: Any = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        adjust: str | None = "holm",
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """The difference in alpha between independent groups or samples.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.compare : The other options, and the result.
        """
        return self._ask("compare", locals())

    def omega(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """McDonald's omega, with a confidence interval.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.omega : The other options, and the result.
        """
        return self._ask("omega", locals())

    def scores(
        self,
        items: Items = None,
        *,
        how: str = "mean",
        min_items: int = 1,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
    ) -> pd.DataFrame:
        """Each person's score on each scale.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.scores : The other options, and the result.
        """
        return self._ask("scores", locals())

    def report(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        clip: bool = False,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> Report:
        """The analysis in words and tables.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.report : The other options, and the result.
        """
        return self._ask("report", locals())

    def plot(
        self,
        items: Items = None,
        *,
        kind: str = "forest",
        ax: Axes | None = None,
        ci: str | None = "auto",
        confidence: float = 0.95,
        by: Any = None,
        reverse: Any = None,
        missing: str = "pairwise",
        constant: str = "drop",
        weights: Any = None,
        bounds: Any = None,
        labels: Any = None,
        na_values: Any = None,
        n_resamples: int = 2000,
        random_state: Any = None,
        progress: bool = False,
    ) -> Axes:
        """Draw a result with matplotlib.

        See Also
        --------
        Reliability : `items` and the data options.
        Reliability.plot : The other options, and the result.
        """
        return self._ask("plot", locals())
