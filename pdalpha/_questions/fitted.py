"""What `AlphaEstimator` asks of a `Reliability`: to do without its rows, and to meet new ones."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._input.frames import Dataset
from pdalpha._input.groups import Grouping
from pdalpha._questions.base import Questions
from pdalpha._stats.inference.kept import keep
from pdalpha._study.from_rows import read_new_rows, score_new_rows
from pdalpha._study.study import Recipe
from pdalpha._tables import requests as ask
from pdalpha._tables.causes import skipping_remarks
from pdalpha._tables.drift import drift_table, moments_as_given
from pdalpha._tables.scores import least_answers, score_names, warn_of_short_scales


class FittedQuestions(Questions):
    """The private methods of `Reliability` that serve the estimator."""

    def _settled(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options of `alpha` with its method and seed chosen, so that they stay the same."""
        request = ask.make_request(self._study, ask.INTERVAL, **options)
        return {**options, "ci": request.ci, "random_state": request.plan.seed}

    def _without_rows(self, options: Mapping[str, Any]) -> Self:
        """With what the tables of alpha need under these options, in place of the respondents."""
        study, request = self._study, ask.make_request(self._study, ask.INTERVAL, **options)
        others = [ask.able_to(study, request, use).ci for use in (ask.COMPARISON, ask.PAIRED)]
        methods, scales = [request.ci, *others], []
        for scale in study.scales:
            as_given = moments_as_given(study, scale)
            kept = keep(scale.moments, request.chosen, methods, request.plan, as_given)
            scales.append(scale._replace(moments=kept))
        skipping = [remark for scale in study.scales for remark in skipping_remarks(study, scale)]
        warnings = *study.warnings, *skipping
        return self._of(study._replace(scales=scales, source=None, warnings=warnings))

    def _of_new_rows(self, dataset: Dataset, weights: Any) -> Self:
        """New rows as one group, scored as these were."""
        return self._of(read_new_rows(dataset, self._recipe, weights))

    def _drift(self, dataset: Dataset, batches: Grouping | None) -> pd.DataFrame:
        """New rows against these, item by item."""
        return drift_table(self._study, dataset, batches)

    def _score_names(self, min_items: Any) -> list[Any]:
        """The names of the scores, once `min_items` has been checked."""
        least_answers(self._recipe.scorings, min_items)
        return score_names(self._recipe.scorings)

    def _new_scores(self, dataset: Dataset, how: str, min_items: Any) -> Array:
        """(rows, scales) the scores of new rows."""
        scorings, missing = self._recipe.scorings, self._recipe.missing
        warn_of_short_scales(scorings, least := least_answers(scorings, min_items))
        each = zip(scorings, least, strict=True)
        return np.column_stack(
            [score_new_rows(dataset, scoring, missing, how, n) for scoring, n in each]
        )

    @property
    def _recipe(self) -> Recipe:
        assert self._study.recipe is not None
        return self._study.recipe
