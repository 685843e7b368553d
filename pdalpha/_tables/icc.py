"""Agreement and consistency between raters or occasions."""

import numpy as np
import pandas as pd

from pdalpha._arrays import Array
from pdalpha._messages import warn
from pdalpha._rows.memory import MemorySource
from pdalpha._screening.layouts import warn_of_raters_in_rows
from pdalpha._stats.covariance.moments import MIN_ROWS
from pdalpha._stats.raters import FORMS, ONE_WAY, f_limits, intraclass, jackknife_limits, rater_fit
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import warn_of_normal_theory
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import table
from pdalpha._tables.requests import require, require_no_likelihood

# Each option of `ci`, what the table calls it, and its limits.
ICC_METHODS = {"f": ("F", f_limits), "jackknife": ("jackknife", jackknife_limits)}


def icc_table(study: Study, ci: str | None, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.icc`."""
    parts, shown = [], list(range(len(FORMS))) if study.knows_raters else ONE_WAY
    for scale, ok in (rated_scale(study, each) for each in study.scales):
        moments = scale.moments.with_rows()
        icc, anova = only(ok, intraclass(moments)[:, shown]), rater_fit(moments).anova
        warn(
            "one-way-only",
            "The ICCs of agreement and consistency are NaN for {}: the rows share too few raters "
            "to tell a rater's leniency from error or from the rows. The one-way forms stand.",
            places=study.places(scale, ok & np.isnan(icc)),
        )
        name, low, high = None, icc * np.nan, icc * np.nan
        if ci is not None:
            name, limits = ICC_METHODS[ci]
            low, high = (only(~np.isnan(icc), x[:, shown]) for x in limits(moments, confidence))
            warn(
                "no-interval",
                f"An ICC has no {name} interval for {{}}: the rows are too few, or differ too "
                "little.",
                "Add rows, or use ci='f'." if ci == "jackknife" else "Add rows.",
                places=study.places(scale, ~np.isnan(icc) & np.isnan(low)),
            )
        if ci == "f":
            warn_of_normal_theory(study, scale, ok[:, 0], "F", "ratings")
        parts.append(
            {"icc": icc, "ci_low": low, "ci_high": high, "confidence": confidence}
            | {"ci_method": name, "n": moments.n[:, None], "n_items": anova.n_raters}
        )
    return table(study, parts, {"form": [[FORMS[j] for j in shown]] * len(parts)})


def require_raters(study: Study, what: str) -> None:
    """Refuse a question about raters unless the rows are unweighted, independent and as given."""
    require(study, what, "rows")
    assert study.recipe is not None
    if isinstance(study.source, MemorySource):
        warn_of_raters_in_rows(study.source.index, study.scales[0].items)
    if study.has_clusters:
        raise ValueError(
            f"{what} reads the columns as raters of independent rows, so it would ignore cluster=. "
            "For how alike the rows of a cluster are, and the reliability of its mean, use "
            "multilevel(), which gives icc1 and icc2. For raters who scored every row, alpha() is "
            "ICC(C,k) and allows for clusters."
        )
    for option in "weights", "strata":
        if study.recipe.uses(option):
            raise ValueError(
                f"{what} needs unweighted, independent rows, so it would ignore {option}=. Leave "
                "that out; or if every rater scored every row, use alpha(), which is ICC(C,k) and "
                "allows for it."
            )
    as_they_are = "Leave missing= out: it takes missing ratings as they are."
    require_no_likelihood(study, what, as_they_are)
    if any(x.fill is not None and x.profile.lacking.any() for x in study.recipe.scorings):
        raise ValueError(f"{what} does not go with missing={study.missing!r}. {as_they_are}")


def rated_scale(study: Study, scale: Scale) -> tuple[Scale, Array]:
    """The scale with all its raters, and (g, 1) the groups whose ratings can be analysed.

    A rater who gave everyone one score counts. The other groups are warned of, or refused if alone.
    """
    source, selection = study.rows_of(scale)
    (scoring,) = selection.scorings
    everyone = scoring._replace(kept=scoring.profile.answered > 0)
    if not np.array_equal(everyone.kept, scoring.kept):
        rows = source.rows(selection._replace(scorings=[everyone]))
        moments = scale.moments.remember("all raters", rows.moments)
        scale = scale._replace(moments=moments, items=everyone.items(everyone.kept))
    causes.explain_means(study, scale)

    def explain(where: Array, reason: str, advice: str) -> None:
        if (places := study.places(scale, where)) and study.n_groups * len(study.scales) == 1:
            raise ValueError(f"The ICCs are undefined for {places[0]}: {reason} {advice}")
        warn("no-icc", f"The ICCs are NaN for {{}}: {reason}", advice, places=places)

    few = scale.moments.n[:, None] < MIN_ROWS
    more = "Leave missing= out, to keep the rows that some raters did not score."
    explain(
        few,
        f"there are fewer than {MIN_ROWS} usable rows.",
        more if study.missing == "listwise" else "Add rows, or merge small groups.",
    )
    anova = rater_fit(scale.moments.with_rows()).anova
    once = ~few & (anova.within.df == 0)
    explain(once, "no row has two ratings.", "Have some rows scored by a second rater.")
    alike = ~few & ~once & (anova.between.value == 0)
    explain(
        alike,
        "every row has the same mean rating.",
        "Check that the rows are what was rated, and the columns the raters.",
    )
    return scale, ~(few | once | alike)
