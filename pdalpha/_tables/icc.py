"""Agreement and consistency between raters or occasions."""

import numpy as np
import pandas as pd

from pdalpha._arrays import ROUNDING, Array
from pdalpha._messages import warn
from pdalpha._rows.memory import MemorySource
from pdalpha._screening.layouts import warn_of_raters_in_rows
from pdalpha._stats.covariance.moments import MIN_ROWS
from pdalpha._stats.inference.pivots import Wald
from pdalpha._stats.rater_effects import rater_effects
from pdalpha._stats.raters import (
    AGREEMENT,
    FORMS,
    ONE_WAY,
    Anova,
    RaterMoments,
    f_limits,
    generalized_limits,
    intraclass,
    jackknife_limits,
    rater_fit,
)
from pdalpha._study.study import Scale, Study
from pdalpha._tables import causes
from pdalpha._tables.causes import is_far_from_normal, not_normal
from pdalpha._tables.estimates import only
from pdalpha._tables.labels import table
from pdalpha._tables.requests import require, require_no_likelihood

ICC_METHODS = {"f": f_limits, "generalized": generalized_limits, "jackknife": jackknife_limits}
# With so few raters, the F interval of agreement fails if they differ clearly and by this share
# of the error's variance.
_FEW_RATERS, _CLEARLY, _UNLIKE = 5, 0.05, 0.1
# If one part of the design holds this share of the ratings, the rest are strays, and no panel.
_LINKED = 0.95
_NONE_FOR_OTHER_RATERS = (
    "For these very raters, use ci='jackknife'. For raters like them no interval is safe, since "
    "the one that allows for few raters assumes normal ratings."
)


def icc_table(study: Study, ci: str | None, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.icc`."""
    parts, shown = [], list(range(len(FORMS))) if study.knows_raters else ONE_WAY
    for scale, ok in (rated_scale(study, each) for each in study.scales):
        moments = scale.moments.with_rows()
        icc, anova = only(ok, intraclass(moments)[:, shown]), rater_fit(moments).anova
        if study.knows_raters:
            _warn_of_the_design(study, scale, ok)
        low = high = icc * np.nan
        if ci is not None:
            limits = ICC_METHODS[ci](moments, confidence)
            low, high = (only(~np.isnan(icc), x[:, shown]) for x in limits)
            lacking = (~np.isnan(icc) & np.isnan(low)).sum(axis=1) > 0
            _warn_of_the_interval(study, scale, ci, ok[:, 0], lacking)
        parts.append(
            {"icc": icc, "ci_low": low, "ci_high": high, "confidence": confidence}
            | {
                "ci_method": "F" if ci == "f" else ci,
                "n": moments.n[:, None],
                "n_items": anova.n_raters,
            }
        )
    found = table(study, parts, {"form": [[FORMS[j] for j in shown]] * len(parts)})
    if ci == "generalized":
        names = [ci if form in AGREEMENT else "F" for form in shown]
        found["ci_method"] = names * (len(found) // len(shown))
    return found


def effects_table(study: Study, confidence: float) -> pd.DataFrame:
    """The table of `Reliability.rater_effects`."""
    parts, raters = [], []
    for scale, ok in (rated_scale(study, each) for each in study.scales):
        moments = scale.moments.with_rows()
        counts, anova = rater_fit(moments).counts, rater_fit(moments).anova
        effect, se = (only(ok & (counts > 0), x) for x in rater_effects(moments))
        low, high = Wald(effect, se, anova.error.df).limits(confidence)
        excludes_zero = np.abs(effect) > np.maximum(
            high - effect, ROUNDING * anova.raters.value**0.5
        )
        parts.append(
            {"n": counts, "effect": effect, "se": se, "ci_low": low, "ci_high": high}
            | {"differs": excludes_zero & (anova.p_of_raters < 1 - confidence)}
        )
        raters.append(scale.items)
        _warn_of_effects(study, scale, ok, anova)
    return table(study, parts, {"rater": raters}).astype({"differs": bool})


def _warn_of_the_design(study: Study, scale: Scale, ok: Array) -> None:
    fit = rater_fit(scale.moments.with_rows())
    is_two_way = fit.anova.error.df > 0
    warn(
        "one-way-only",
        "The ICCs of agreement and consistency are NaN for {}: the rows share too few raters "
        "to tell a rater's leniency from error or from the rows. The one-way forms stand.",
        places=study.places(scale, ok & ~is_two_way),
    )
    warn(
        "separate-panels",
        "In {}, the raters fall into panels that share no case. A panel that is harsher "
        "throughout cannot be told from one that had weaker cases. So the ICCs of agreement and "
        "consistency hold within a panel, and the one-way forms may be too high.",
        "Have some cases scored by raters of two panels, or make each panel a group.",
        places=study.places(scale, ok & is_two_way & (fit.linked < _LINKED)),
    )


def _warn_of_the_interval(study: Study, scale: Scale, ci: str, ok: Array, lacking: Array) -> None:
    """Warn where an interval is `lacking` or known not to cover. No advice leads back to it."""
    moments = scale.moments.with_rows()
    if ci == "jackknife" and not lacking.any():
        return
    anova = rater_fit(moments).anova
    is_unlike = (anova.p_of_raters < _CLEARLY) & (
        anova.rater_variance > _UNLIKE * anova.error.value
    )
    few = ok & study.knows_raters & (is_unlike & (anova.n_raters <= _FEW_RATERS))[:, 0]
    skewed = ok & is_far_from_normal(scale)

    def say(code: str, finding: str, *cases: tuple[Array, str]) -> None:
        for where, advice in cases:
            warn(code, finding, advice, places=study.places(scale, where))

    name = "F" if ci == "f" else ci
    no_interval = (
        f"An ICC has no {name} interval for {{}}: the rows are too few, or differ too little."
    )
    if ci == "jackknife":
        say(
            "no-interval",
            no_interval,
            (
                lacking & skewed,
                "The ratings are far from normal, so no interval is safe. Add rows.",
            ),
            (lacking & ~skewed & few, "Add rows, or use ci='generalized'."),
            (lacking & ~skewed & ~few, "Add rows, or use ci='f'."),
        )
        return
    say("no-interval", no_interval, (lacking, "Add rows."))
    few &= ci == "f" or skewed
    if not (skewed.any() or few.any()):
        return
    low = jackknife_limits(moments, 0.95)[0]
    has_jackknife = (np.isnan(low) == np.isnan(intraclass(moments))).all(axis=1)
    say(
        "not-normal",
        not_normal("ratings", name),
        (skewed & ~has_jackknife, "The jackknife has too little to go on, so no interval is safe."),
        (skewed & has_jackknife & ~few, "Use ci='jackknife'."),
        (skewed & has_jackknife & few, _NONE_FOR_OTHER_RATERS),
    )
    generalized = "For raters like these, use ci='generalized'"
    say(
        "few-raters",
        "In {}, there are few raters and they differ in leniency, so the F interval of absolute "
        "agreement is too narrow for raters in general.",
        (few & ~skewed & has_jackknife, f"{generalized}; for these very raters, ci='jackknife'."),
        (few & ~skewed & ~has_jackknife, f"{generalized}."),
        (few & skewed & has_jackknife & (ci == "f"), _NONE_FOR_OTHER_RATERS),
    )


def _warn_of_effects(study: Study, scale: Scale, ok: Array, anova: Anova) -> None:
    is_two_way = anova.error.df > 0
    warn(
        "one-way-only",
        "The raters' effects are NaN for {}: the rows share too few raters to tell a rater's "
        "leniency from error or from the rows.",
        "Have several rows scored by the same two raters.",
        places=study.places(scale, ok & ~is_two_way),
    )
    warn(
        "separate-panels",
        "In {}, raters of panels that share no case are compared. That assumes that the cases "
        "were dealt out to the panels by chance.",
        places=study.places(scale, ok & is_two_way & (anova.n_parts > 1)),
    )
    warn(
        "zero-width",
        "The raters' effects have intervals of no width for {}, as the raters' scores follow each "
        "other exactly. Check that they were given independently.",
        places=study.places(scale, ok & (anova.error.value == 0)),
    )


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
    selection = selection._replace(scorings=[everyone])
    moments = scale.moments.remember("raters", lambda: RaterMoments(source.rows(selection)))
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
