"""The paragraph for a Methods section, which states only what this analysis did."""

import re
from collections.abc import Collection, Iterable, Iterator
from importlib import import_module

import pandas as pd

from pdalpha._manual import SOURCES
from pdalpha._report import words
from pdalpha._report.contents import terms
from pdalpha._report.document import Methods
from pdalpha._tables.findings import Findings
from pdalpha._tables.provenance import Analysis
from pdalpha._tables.rater_findings import RaterFindings
from pdalpha._tables.team_findings import TeamFindings

# In the sentences, a group such as {feldt1965} stands for the citation of those `SOURCES`.
_CITATION = re.compile(r"\{((?:[a-z]+\d{4} ?)+)\}")
_SURNAME = re.compile(r"([^\s,][^,]*?), (?:[A-Z]\.[ -]?)+")
_JACKKNIFE = (
    "the jackknife, with estimated degrees of freedom and with reliabilities on a cube-root scale "
    "{hakstian1976 satterthwaite1946}"
)
_INTERVALS = {
    "jackknife": _JACKKNIFE,
    "adf": "the asymptotically distribution-free method {maydeu2007}",
    "normal": "the normal-theory standard error {duhachek2004}",
    "nunnally": "Nunnally's standard error {duhachek2004}",
    "feldt": "Feldt's method {feldt1965}",
    "bonett": "Bonett's method {bonett2002}",
    "hakstian-whalen": "Hakstian and Whalen's method {hakstian1976}",
    "fisher": "Fisher's transformation {kromrey2008}",
    "koning-franses-exact": "Koning and Franses's exact method {kromrey2008}",
    "koning-franses-asymptotic": "Koning and Franses's asymptotic method {kromrey2008}",
    "bootstrap": "the bias-corrected and accelerated bootstrap {efron1987}",
    "bootstrap-percentile": "the percentile bootstrap {efron1987}",
}
_INPUTS = {
    "matrix": "The analysis started from the items' covariance or correlation matrix.",
    "alpha": "The analysis started from the reported alphas, and took the items to be parallel.",
}
_LEVELS = (
    "Reliability within and between clusters was estimated from a one-way analysis of variance, "
    "with jackknife intervals {bliese2000 geldhof2014 lai2021}."
)


def of_scales(found: Findings, shown: Collection[str]) -> Methods:
    """For a report on scales that holds the tables of these names."""
    if found.omega is None or found.omega["omega"].isna().all():
        shown = set(shown) - {"omega", "ave"}
    if found.summary["ci_low"].isna().all():
        found = found._replace(request=found.request._replace(ci=None))
    analysis = found.analysis
    if found.design is not None and found.clusters is not None and not found.n_keys:
        used = found.design._replace(n_clusters=int(found.clusters.max()))  # those with answers
        analysis = analysis._replace(design=used)
    design = _design(analysis, has_intervals=found.request.ci is not None)
    return _paragraph(
        [
            _INPUTS.get(found.analysis.kind, ""),
            *_scoring(found.analysis, "item"),
            *_coefficients(found, shown),
            *_missing(found.analysis),
            *design,
            *_further(found, shown),
        ]
    )


def of_raters(found: RaterFindings, is_two_way: bool) -> Methods:
    """For a report on raters."""
    model = "two-way random-effects" if is_two_way else "one-way random-effects"
    sentences = [
        *_scoring(found.analysis, "rater"),
        f"Agreement was estimated by intraclass correlations of the {model} model, for one rating "
        "and for a case's mean {mcgraw1996 shrout1979}.",
    ]
    if found.analysis.missing == "listwise":
        sentences.append("Cases that lacked a rating were left out.")
    elif found.analysis.missing and is_two_way:
        sentences.append(
            "Not every rater scored every case, so the variance components were found by "
            "Henderson's third method {henderson1953}."
        )
    used = set(found.icc["ci_method"].dropna())
    method = _JACKKNIFE if "jackknife" in used else "the F distribution"
    if "generalized" in used:
        method = "generalized pivots for absolute agreement {tian2004}, and otherwise by F"
    if used:
        sentences.append(f"The {_intervals(found.icc)} were found by {method}.")
    if is_two_way:
        sentences.append(
            "Each rater's leniency was estimated by best linear unbiased prediction "
            "{henderson1975}."
        )
    return _paragraph(sentences)


def of_teams(found: TeamFindings) -> Methods:
    """For a report on teams."""
    hidden = f"Teams of fewer than {found.min_rows} people were left out of every figure."
    return _paragraph(
        [
            *_scoring(found.analysis, "item"),
            f"Any missing answers were {terms.HANDLING[str(found.analysis.missing)]}.",
            hidden if found.cluster_scores["score_mean"].isna().any() else "",
            "The reliability of the teams' means was estimated by ICC2, from a one-way analysis of "
            "variance {bliese2000}.",
            f"Its {_intervals(found.multilevel)} were found by {_JACKKNIFE}, leaving out one team "
            "at a time.",
            "Each team's mean has a t interval from the variance within all teams, and was tested "
            "against the mean of the others, with Holm's adjustment {holm1979}.",
        ]
    )


def _intervals(table: pd.DataFrame) -> str:
    return f"{words.percent(table['confidence'].iloc[0])} confidence intervals"


def _named(noun: str, names: Iterable[object]) -> str:
    """Such as "Items a and b were". Braces are spaced, so that no name reads as a citation."""
    labels = [words.label(name).replace("{", "{ ") for name in names]
    ending, verb = ("s", "were") if len(labels) > 1 else ("", "was")
    return f"{noun.capitalize()}{ending} {words.series(labels)} {verb}"


def _scoring(analysis: Analysis, noun: str) -> Iterator[str]:
    if analysis.blanks is not None:
        blank = "wrong" if analysis.blanks == "wrong" else "missing"
        yield f"Answers were scored 0 or 1 by the key, and a blank counted as {blank}."
    if analysis.reversed_items:
        why = ", by the signs of the first principal component" * analysis.is_reversed_by_data
        yield f"{_named(noun, analysis.reversed_items)} reverse-scored{why}."
    if analysis.dropped_items:
        yield (
            f"{_named(noun, analysis.dropped_items)} left out of the coefficients for lack of "
            "variance."
        )


def _missing(analysis: Analysis) -> Iterator[str]:
    if analysis.missing is not None:
        yield f"Missing answers were {terms.HANDLING[analysis.missing]}."


def _design(analysis: Analysis, has_intervals: bool) -> Iterator[str]:
    if analysis.is_weighted:
        yield "Sampling weights were applied."
    if analysis.design is not None:
        allowed = ", and the intervals allow for that" if has_intervals else ""
        yield f"The rows fall into {terms.design_words(analysis.design)}{allowed}."


def _coefficients(found: Findings, shown: Collection[str]) -> Iterator[str]:
    request = found.request
    names = ["KR-20 {kuder1937}" if terms.is_exam(found) else "Cronbach's alpha {cronbach1951}"]
    if request.standardized:
        names = ["Cronbach's alpha of the standardized items {cronbach1951}"]
    if "omega" in shown:
        names.append("McDonald's omega from a one-factor maximum-likelihood fit {mcdonald1999}")
    yield f"Reliability was estimated by {words.series(names)}."
    if "ordinal_alpha" in shown:
        omega = " and categorical omega {green2009}" * ("ordinal_omega" in shown)
        yield f"Polychoric correlations gave ordinal alpha {{zumbo2007}}{omega}."
    if request.ci is None:
        return
    draws = f", with {request.plan.n_resamples:,} resamples" * request.ci.startswith("bootstrap")
    used = {
        table["ci_method"].iloc[0]
        for name in ("omega", "ordinal_alpha", "total_scale", "scale_correlations")
        if name in shown and (table := getattr(found, name)) is not None
    }
    others = sorted(x for x in used if isinstance(x, str) and x != request.ci)
    whose = f" of {terms.short_name(found)}" if others else ""
    yield f"The {_intervals(found.summary)}{whose} were found by {_INTERVALS[request.ci]}{draws}."
    if others:
        yield (
            f"The other intervals were found by {' or '.join(map(_INTERVALS.__getitem__, others))}."
        )


def _further(found: Findings, shown: Collection[str]) -> Iterator[str]:
    if "multilevel" in shown:
        yield _LEVELS
        if found.request.standardized:
            yield "For that, the items were not standardized."
    if "total_scale" in shown:
        yield "The total's omegas come from a second-order factor model {zinbarg2005}."
    if "ave" in shown:
        yield (
            "The average variance extracted (AVE) comes from each scale's own factor {fornell1981}."
        )
    if "htmt" in shown:
        yield (
            "Discriminant validity was judged by the heterotrait-monotrait ratio (HTMT) "
            "{henseler2015}."
        )
    if "dimensionality" in shown:
        yield "Factors were counted by parallel analysis {horn1965}."
    if "classification" in shown:
        yield "Decision consistency and accuracy come from a beta-binomial model {livingston1995}."
    tests = found.compare if found.test_equality is None else found.test_equality
    if tests is not None and ("compare" in shown or "test_equality" in shown):
        errors = f"{words.method_words(tests['ci_method'].iloc[0])} standard errors"
        is_adjusted = found.compare is not None and terms.has_several_pairs(found)
        pairs = ", and pairs of them with Holm's adjustment {holm1979}" * is_adjusted
        yield (
            f"Groups were compared {terms.allowing(found)}, with {errors} {{duhachek2004}}{pairs}."
        )


def _paragraph(sentences: Iterable[str]) -> Methods:
    """The sentences with their citations, and the version that made them."""
    software = f"The analysis was made with pdalpha {import_module('pdalpha').__version__}."
    text = " ".join([*filter(None, sentences), software])
    cited = {key for group in _CITATION.findall(text) for key in group.split()}
    text = _CITATION.sub(lambda x: f"({'; '.join(map(_in_text, x[1].split()))})", text)
    return Methods(text.replace("(HTMT) (", "(HTMT; "), sorted(map(_in_full, cited)))


def _in_full(key: str) -> str:
    authors, year, rest = re.split(r"(\(\d{4}\))", " ".join(SOURCES[key].split()), maxsplit=1)
    return authors.replace(", and ", ", & ") + year + rest.replace("*", "")


def _in_text(key: str) -> str:
    names = _SURNAME.findall(_in_full(key).partition(" (")[0].replace("& ", ""))
    return f"{' & '.join(names) if len(names) < 3 else f'{names[0]} et al.'}, {key[-4:]}"
