"""What an analysis really did to the answers, and which of its estimates are in doubt."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pdalpha._arrays import Array
from pdalpha._messages import Remark, show
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.omega import Omega
from pdalpha._stats.coefficients.ordinal import CategoricalOmega
from pdalpha._study.study import Sampling, Scale, Study
from pdalpha._tables.causes import missing_share

# The warnings that put every coefficient of a scale in doubt, and those of a total's model.
_OF_A_SCALE = {
    *("reversed-item", "miskeyed-item", "unclear-reversal", "missing-code", "scored-non-answer"),
    *("total-as-item", "copied-item", "id-as-item", "wide-item", "ranks-or-shares", "table-shape"),
    *("selective-skipping", "skewed-skipping", "imputed-answers", "lopsided-items"),
}
_OF_A_TOTAL = {"heywood-case", "rival-fits", "poor-total-fit"}


class Analysis(NamedTuple):
    """How a study's answers were read.

    Attributes
    ----------
    kind : that of the `Study`.
    reversed_items, dropped_items : the items that were turned round, and those that do not vary.
    is_reversed_by_data : whether the data, and not the user, chose some of the first.
    blanks : the option of that name, if there is an answer key.
    missing : the option of that name, if some answers are missing.
    """

    kind: str
    reversed_items: list[Hashable]
    is_reversed_by_data: bool
    dropped_items: list[Hashable]
    blanks: str | None
    missing: str | None
    is_weighted: bool
    design: Sampling | None


def analysis_of(study: Study, by_items: bool = True) -> Analysis:
    """The facts of a study. Questions about raters drop nobody, so for them not `by_items`."""
    scorings = [] if study.recipe is None else study.recipe.scorings
    dropped = (x for each in study.scales for x in each.constant_items if x not in each.items)
    return Analysis(
        kind=study.kind,
        reversed_items=[*dict.fromkeys(x for each in study.scales for x in each.reversed_items)],
        is_reversed_by_data=any((x.flipped != x.spec.flipped).any() for x in scorings),
        dropped_items=[*dict.fromkeys(dropped)] if by_items else [],
        blanks=next((x.spec.answer_key.blanks for x in scorings if x.spec.answer_key), None),
        missing=study.missing if any(is_incomplete(study, x) for x in study.scales) else None,
        is_weighted=study.recipe is not None and study.recipe.uses("weights"),
        design=study.sampling,
    )


def is_incomplete(study: Study, scale: Scale) -> bool:
    """Whether the option `missing` had any work to do. Rows that answered nothing give it none."""
    if (scoring := study.scoring(scale)) is None:
        return False
    lacking = scoring.profile.lacking[scoring.kept]
    if study.missing in ("pairwise", "ml") and lacking.all() and not study.n_ungrouped:
        return bool((missing_share(scale) > 1e-12).any())
    return bool(lacking.any())


class Doubts(NamedTuple):
    """For each group and scale in turn, whether a coefficient is in doubt; then the total's."""

    alpha: Array
    omega: Array
    ordinal_omega: Array
    total: bool


def doubts_of(study: Study, warnings: Sequence[Remark], tables: Collection[str]) -> Doubts:
    """The doubts about the coefficients among these `tables`."""
    findings = [each.finding for each in warnings if each.code in _OF_A_SCALE]
    of_scales = np.zeros(len(study.scales), dtype=bool)
    for finding in findings:
        named = np.array([_names(finding, scale) for scale in study.scales])
        of_scales |= named if named.any() else True  # one that names none is about them all
    alpha = np.tile(of_scales, study.n_groups)
    omegas = [
        alpha | _is_improper(study, coefficient) if name in tables else alpha
        for name, coefficient in (("omega", Omega()), ("ordinal_omega", CategoricalOmega()))
    ]
    total = "total_scale" in tables and any(each.code in _OF_A_TOTAL for each in warnings)
    return Doubts(alpha, omegas[0], omegas[1], total or bool(of_scales.any()))


def _names(finding: str, scale: Scale) -> bool:
    """Whether a finding names a scale, or one of its items by a name in quotes."""
    items = (show(item) for item in scale.items if isinstance(item, str))
    if " in scale " in finding or "scale '" in finding:
        return f"scale {show(scale.name)}" in finding
    return any(item in finding for item in items)


def _is_improper(study: Study, coefficient: Coefficient) -> Array:
    """For each group and scale in turn, whether the factor's fit has a fault."""
    found = np.zeros((study.n_groups, len(study.scales)), dtype=bool)
    for j, scale in enumerate(study.scales):
        if len(scale.items) >= coefficient.least_items:
            for fault in coefficient.faults(scale.moments):
                found[:, j] |= fault.where.reshape(study.n_groups, -1).any(axis=1)
    return found.ravel()
