"""`AlphaEstimator`, which forwards to `Reliability`, and `pipeline_summary`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from pdalpha._checks import choose
from pdalpha._composites import find_steps, stack_tables
from pdalpha._input.batches import batches_of
from pdalpha._input.frames import Dataset, as_series, in_memory
from pdalpha._input.grouped import is_grouped
from pdalpha._input.options import DEFAULTS, ROW_WISE, EstimatorOptions, Items, takes_options
from pdalpha._input.rowwise import by_position, is_name
from pdalpha._messages import entry_point, quietly
from pdalpha._screening.shapes import explaining_misread_files
from pdalpha._storage.state import pack, unpack
from pdalpha.reliability import Reliability

if TYPE_CHECKING:
    from pdalpha._report.report import Report

__all__ = ["AlphaEstimator", "pipeline_summary"]

_OPTIONS = {name: DEFAULTS[name] for name in EstimatorOptions.__annotations__}
_INTERVAL_OPTIONS = "ci", "confidence", "standardized", "n_resamples", "random_state"


class AlphaEstimator(TransformerMixin, BaseEstimator):
    """Reliability analysis as a scikit-learn step.

    By default it passes the data through, so it can sit anywhere in a Pipeline and report on
    what reaches it. It can instead replace the items with their scale scores. A fitted estimator
    keeps sums over the rows, and no row.

    Parameters
    ----------
    items : list, dict, pattern, mask or Series, optional
        The columns of one scale or of several, as in `Reliability`. They are settled in `fit`.
    ci, confidence, standardized, n_resamples, random_state : optional
        As in `Reliability.alpha`. Without a `random_state`, a bootstrap follows NumPy's seed.
    output : {"passthrough", "mean", "sum"}, default "passthrough"
        What `transform` returns: its input, or a column of scores for each scale.
    min_items : int, float or dict, default 1
        As in `Reliability.scores`.

    Attributes
    ----------
    alpha_, se_ : float or Series
        Alpha and its standard error; Series for groups or for a mapping of scales.
    ci_ : (float, float) or DataFrame
        The limits of the interval.
    covariance_ : DataFrame
        As `Reliability.covariance` gives it.
    reversed_items_ : dict
        As `Reliability.reversed_items`.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if all are strings.

    Other Parameters
    ----------------
    by, reverse, missing, constant, bounds, labels, na_values : optional
        As in `Reliability`. There is no ``weights``: pass ``sample_weight`` to `fit`.
    cluster, strata : column name, optional
        As in `Reliability`, but by name alone. Nothing is kept for each cluster.
    answer_key, blanks : optional
        As in `Reliability`.

    Examples
    --------
    >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
    >>> survey = load_example()
    >>> estimator = AlphaEstimator(EXAMPLE_SCALES, output="mean").fit(survey)
    >>> estimator.alpha_.round(2).to_dict()
    {'stress': 0.75, 'support': 0.76, 'burnout': 0.69}
    >>> estimator.transform(survey.head(1)).round(2)
    array([[3. , 4.5, 1. ]])
    """

    alpha_: Any
    se_: Any
    ci_: Any
    covariance_: pd.DataFrame
    reversed_items_: dict[Any, list[Any]]
    _reliability: Reliability
    _fitted_with: dict[str, Any]
    _columns: pd.Index
    _has_labels: bool

    @takes_options(_OPTIONS)
    def __init__(
        self,
        items: Items = None,
        *,
        ci: str | None = "auto",
        confidence: float = 0.95,
        standardized: bool = False,
        n_resamples: int = 2000,
        random_state: Any = None,
        output: str = "passthrough",
        min_items: Any = 1,
        **options: Unpack[EstimatorOptions],
    ) -> None:
        self.items = items
        self.ci = ci
        self.confidence = confidence
        self.standardized = standardized
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.output = output
        self.min_items = min_items
        for name, default in _OPTIONS.items():
            setattr(self, name, options.get(name, default))

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        own = {name: state.pop(name) for name in ["_fitted_with"] if name in state}
        return state | pack(own)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(_OPTIONS | unpack("AlphaEstimator", state))

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, *, subgroups: Any = None
    ) -> Self:
        """Settle the scoring and compute the reliability of these rows.

        Parameters
        ----------
        X : DataFrame or array_like of shape (n_samples, n_features)
            The answers, and any other columns.
        y : None
            Ignored.
        sample_weight : array_like of shape (n_samples,), optional
            Sampling weights.
        subgroups : array_like of shape (n_samples,) or (n_samples, n_keys), optional
            Each row's group, in place of `by`.

        Returns
        -------
        AlphaEstimator
            Itself, fitted.
        """
        # Nothing is stored before that call has ended and given its warnings, so that a fit that
        # fails, or is stopped by a warning, leaves the last one whole.
        data, fitted = self._fitted_to(X, sample_weight, subgroups)
        validate_data(self, data.header, skip_check_array=True)
        for name, value in fitted.items():
            setattr(self, name, value)
        return self

    @entry_point
    def _fitted_to(
        self, X: Any, sample_weight: Any, subgroups: Any
    ) -> tuple[Dataset, dict[str, Any]]:
        """The table, and the attributes of an estimator that is fitted to it."""
        data = _check_shape(in_memory(X))
        options = {name: getattr(self, name) for name in _OPTIONS}
        for name in ROW_WISE:
            if options.get(name) is not None and not is_name(options[name]):
                raise TypeError(
                    f"For AlphaEstimator, {name}= takes a column's name, so that it follows the "
                    "rows through splits. Add the values to X as a column, and name that."
                )
        if subgroups is not None:
            options["by"] = _keys_from(subgroups, options["by"], len(data.index))
        options["weights"] = by_position(sample_weight)
        rel = Reliability._borrowing(data, self.items, options)
        interval = {name: getattr(self, name) for name in _INTERVAL_OPTIONS}
        if self.random_state is None:  # in scikit-learn, that means NumPy's global generator
            interval["random_state"] = check_random_state(None)
        fitted_with = rel._settled(interval)
        self._output(rel)
        table = rel.alpha(**fitted_with)
        with quietly():
            covariance, kept = rel.covariance(), rel._without_rows(fitted_with)

        alpha, se, limits = table["alpha"], table["se"], table[["ci_low", "ci_high"]]
        if options["by"] is None and None in kept.reversed_items:
            alpha, se, limits = alpha.item(), se.item(), tuple(limits.iloc[0].tolist())
        return data, {
            "_reliability": kept,
            "_fitted_with": fitted_with,
            "_columns": data.header.columns.copy(),
            "_has_labels": data.has_names,
            "alpha_": alpha,
            "se_": se,
            "ci_": limits,
            "covariance_": covariance,
            "reversed_items_": kept.reversed_items,
        }

    @entry_point
    def transform(self, X: Any) -> Any:
        """Pass `X` through, or score it with the reversals, bounds and fill values of `fit`.

        Parameters
        ----------
        X : DataFrame or array_like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.

        Returns
        -------
        DataFrame or ndarray
            A view of `X`, or an array of shape (n_samples, n_scales); see `set_output`.
        """
        data, how = self._check_input(X), self._output()
        if how == "passthrough":
            return self._passed_through(X, data)
        return self._reliability._new_scores(data, how, self.min_items)

    @entry_point
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Alpha of new rows under the fitted scoring, for cross-validation.

        Parameters
        ----------
        X : DataFrame or array_like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`. They are taken as one group.
        y : None
            Ignored.
        sample_weight : array_like of shape (n_samples,), optional
            Sampling weights.

        Returns
        -------
        float
            The mean over the scales.
        """
        data, weights = self._check_input(X), by_position(sample_weight)
        new = self._reliability._of_new_rows(data, weights)
        found = new.alpha(ci=None, standardized=self._fitted_with["standardized"])
        return float(found["alpha"].to_numpy().mean())

    @entry_point
    def summary(self) -> pd.DataFrame:
        """The table of `Reliability.summary` for the fitted rows.

        Returns
        -------
        DataFrame
            Alpha, its interval and the other statistics of each scale. With ``output="sum"``,
            ``score_mean`` and ``score_sd`` describe the sum.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> fitted = AlphaEstimator(EXAMPLE_SCALES).fit(load_example())
        >>> fitted.summary()[["alpha", "ci_low", "ci_high"]].round(2)
                 alpha  ci_low  ci_high
        scale
        stress    0.75    0.71     0.78
        support   0.76    0.72     0.79
        burnout   0.69    0.63     0.73
        """
        check_is_fitted(self)
        how = "sum" if self._output() == "sum" else "mean"
        return self._reliability.summary(**self._fitted_with, how=how)

    def item_stats(self) -> pd.DataFrame:
        """The table of `Reliability.item_stats` for the fitted rows.

        Returns
        -------
        DataFrame
            Each item's distribution, and its correlations with the scale.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> fitted = AlphaEstimator(EXAMPLE_SCALES["burnout"]).fit(load_example())
        >>> fitted.item_stats()["r_rest"].round(2).tolist()
        [0.55, 0.46, 0.46, 0.41]
        """
        check_is_fitted(self)
        return self._reliability.item_stats()

    def compare(
        self,
        other: Any = None,
        *,
        reference: Any = None,
        within: Any = None,
        adjust: str | None = "holm",
    ) -> pd.DataFrame:
        """Compare the fitted groups with each other, or the fitted rows with another sample.

        Parameters
        ----------
        other : DataFrame, array_like, Reliability or fitted AlphaEstimator, optional
            A second, independent sample. An estimator must have the same `ci` and `standardized`.
        reference, within, adjust : optional
            As in `Reliability.compare`.

        Returns
        -------
        DataFrame
            The differences in alpha, with their intervals and tests, as in `Reliability.compare`.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> survey = load_example()
        >>> fitted = AlphaEstimator(EXAMPLE_SCALES["stress"]).fit(survey[:300])
        >>> fitted.compare(survey[300:])[["difference", "ci_low", "ci_high"]].round(2)
                      difference  ci_low  ci_high
        first second
        self  other        -0.03    -0.1     0.03
        """
        check_is_fitted(self)
        if isinstance(other, AlphaEstimator):
            check_is_fitted(other)
            other = other._reliability
        return self._reliability.compare(
            other, reference=reference, within=within, adjust=adjust, **self._fitted_with
        )

    @entry_point
    def drift(self, X: Any) -> pd.DataFrame:
        """Hold new rows against the fitted ones, item by item.

        A broken batch gives alarms and never an error, so call this ahead of `transform`. A change
        raises an alarm only if it is both clear and large enough to matter. People who score higher
        on the whole scale raise none.

        Parameters
        ----------
        X : DataFrame, array_like, DataFrameGroupBy or Resampler
            One batch of rows, as `transform` takes them, or a pandas groupby of several. A
            month or other period that they skip is a batch with no rows.

        Returns
        -------
        DataFrame
            A row for each batch, ``scale`` and ``item``.

            - ``n``, ``missing``, ``item_mean``, ``item_sd``, ``r_rest``: the item in the batch, as
              in `Reliability.item_stats`.
            - ``missing_fit``, ``item_mean_fit``, ``item_sd_fit``, ``r_rest_fit``: the same in the
              fitted rows, of all groups together. Weights and ``missing="ml"`` show in these, but
              the alarms go by the answers as they were given.
            - ``alarm``, ``reason``: whether the item broke, and how, in a few words.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> survey = load_example()
        >>> fitted = AlphaEstimator(EXAMPLE_SCALES).fit(survey[:400])
        >>> batch = survey[400:].assign(stress_2=3)
        >>> fitted.drift(batch).query("alarm")[["item_sd", "item_sd_fit", "reason"]].round(2)
                         item_sd  item_sd_fit reason
        scale  item
        stress stress_2      0.0         1.09  stuck
        """
        check_is_fitted(self)
        data, batches = batches_of(X) if is_grouped(X) else (in_memory(X), None)
        # Named columns are found by name, so that one that is lost or added raises no error.
        if not (self._has_labels and data.has_names):
            if len(data.columns) == self.n_features_in_:
                data = self._check_input(data.data if batches else X)
            else:  # the columns go by position, so none of them can be identified
                data = Dataset(pd.DataFrame(index=data.index))
        return self._reliability._drift(data, batches)

    def report(
        self,
        *,
        title: str | None = None,
        descriptions: Any = None,
        full: bool = False,
        kind: str = "scales",
        threshold: float = 0.70,
        within: Any = None,
    ) -> Report:
        """The report of `Reliability.report` for the fitted rows.

        It leaves out what needs the rows again: omega's interval, the correlations between scales,
        the distractors and, with groups, all that is said of the rows together. With
        `within`, groups that share clusters are compared in pairs, with no test of equality.

        Parameters
        ----------
        title, descriptions, full, kind, threshold, within : optional
            As in `Reliability.report`. The kind is ``"scales"``, ``"paper"`` or ``"brief"``.

        Returns
        -------
        Report
            Print it, or save it as HTML, Word, Excel, LaTeX or Markdown.

        Examples
        --------
        >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
        >>> fitted = AlphaEstimator(EXAMPLE_SCALES).fit(load_example())
        >>> page = fitted.report(kind="brief").to_html()
        """
        check_is_fitted(self)
        kind = choose(
            "kind",
            kind,
            ("scales", "paper", "brief"),
            ". For raters or teams, use Reliability.report",
        )
        return self._reliability.report(
            title=title,
            descriptions=descriptions,
            full=full,
            kind=kind,
            threshold=threshold,
            within=within,
            **self._fitted_with,
        )

    @entry_point
    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names of the columns that `transform` returns.

        Parameters
        ----------
        input_features : array_like of str, optional
            The names of the input columns, which must match those seen in `fit`.

        Returns
        -------
        ndarray of str
            The input's names, or the scales' (``score`` for an unnamed one).
        """
        names_in = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        if self._output() == "passthrough":
            return names_in
        return np.array([*map(str, self._reliability._score_names(self.min_items))], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = vars(self).get("missing") != "raise"
        return tags

    def _output(self, rel: Reliability | None = None) -> str:
        """The option `output`, once it and `min_items` have been checked against the scales."""
        (rel or self._reliability)._score_names(self.min_items)
        return choose("output", self.output, ("passthrough", "mean", "sum"))

    def _passed_through(self, X: Any, data: Dataset) -> Any:
        """`X`, in a form from which scikit-learn can make what `set_output` asks for."""
        if isinstance(X, np.ndarray):
            return X
        own_setting = getattr(self, "_sklearn_output_config", {})
        wanted = own_setting.get("transform", get_config()["transform_output"])
        if wanted == "default" and not (self._has_labels and data.data is X):
            return data.to_numpy(data.columns)
        # scikit-learn renames the columns in place, so it is given a view.
        if hasattr(X, "clone") and wanted != "pandas":
            return X.clone()
        if wanted == "default" and not data.has_index:
            return X
        # It would convert any other library's table through one array, and so lose the dtypes.
        return data.frame(data.columns).copy(deep=False)

    def _check_input(self, X: Any) -> Dataset:
        """New rows under the column labels of the fitted ones."""
        check_is_fitted(self)
        data = in_memory(X)
        with explaining_misread_files(data):
            validate_data(self, data.header, reset=False, skip_check_array=True)
        if self._has_labels and data.has_names:
            return data
        return Dataset(data.frame(data.columns).set_axis(self._columns, axis=1))


def _keys_from(subgroups: Any, by: Any, n_rows: int) -> list[Any]:
    """The group keys in `subgroups`, which go by position."""
    if by is not None:
        raise ValueError("Pass the groups either as by= or as subgroups=, not both.")
    if np.ndim(subgroups) not in (1, 2) or len(subgroups) != n_rows:
        raise ValueError(
            f"subgroups needs one value for each of the {n_rows:,} rows. To name a column, use by=."
        )
    if np.ndim(subgroups) == 1:
        return [by_position(as_series(subgroups))]
    keys = Dataset(subgroups)
    return [by_position(keys.column(name)) for name in keys.columns]


def _check_shape(data: Dataset) -> Dataset:
    """Refuse a complex or too small table, in the words that scikit-learn uses."""
    n_samples, n_features = len(data.index), len(data.columns)
    if n_features and all(pd.api.types.is_complex_dtype(dtype) for dtype in data.header.dtypes):
        raise ValueError("Complex data not supported. Answers must be real numbers.")
    shape = f"(shape={n_samples, n_features})"
    with explaining_misread_files(data):
        if n_features < 2:
            raise ValueError(
                f"Found {n_features} feature(s) {shape} while a minimum of 2 is required. "
                "Alpha needs at least two items."
            )
    if n_samples < 3:
        raise ValueError(f"Found {n_samples} sample(s) {shape}, but alpha needs at least 3 rows.")
    return data


def pipeline_summary(estimator: Any) -> pd.DataFrame:
    """Stack the summary of every fitted `AlphaEstimator` inside a composite estimator.

    Parameters
    ----------
    estimator : estimator, list of estimators or dict
        A fitted Pipeline, ColumnTransformer, FeatureUnion or wrapper, nested to any depth. A
        search stands for its best estimator. A list, or what `cross_validate` returns with
        ``return_estimator=True``, adds a first index level ``fold``.

    Returns
    -------
    DataFrame
        The rows of `AlphaEstimator.summary` under a first index level ``step``, which joins
        nested names with ``__``. An index level that a step lacks is NaN in its rows.

    Examples
    --------
    >>> from sklearn.pipeline import Pipeline
    >>> from pdalpha.datasets import EXAMPLE_SCALES, load_example
    >>> pipeline = Pipeline([("check", AlphaEstimator(EXAMPLE_SCALES))]).fit(load_example())
    >>> pipeline_summary(pipeline).index.tolist()
    [('check', 'stress'), ('check', 'support'), ('check', 'burnout')]
    """
    if isinstance(estimator, Mapping):
        if "estimator" not in estimator:
            raise ValueError(
                "This mapping has no entry 'estimator'. Call cross_validate with "
                "return_estimator=True, or pass the fitted estimator itself."
            )
        estimator = estimator["estimator"]
    if isinstance(estimator, list | tuple) and estimator:
        folds = {fold: pipeline_summary(each) for fold, each in enumerate(estimator)}
        return stack_tables("fold", folds)
    steps = dict(find_steps(estimator, AlphaEstimator))
    if not steps:
        raise ValueError(
            f"There is no AlphaEstimator in this {type(estimator).__name__}. Pass a fitted "
            "Pipeline, ColumnTransformer or FeatureUnion that has one as a step."
        )
    fitted = {name: step for name, step in steps.items() if hasattr(step, "alpha_")}
    if not fitted:
        raise NotFittedError(f"Step {next(iter(steps))!r} is not fitted. Call fit first.")
    return stack_tables("step", {name: step.summary() for name, step in fitted.items()})
