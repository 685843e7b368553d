"""The classes of warning, and the codes of each. docs/warnings.md says what they mean."""


class ReliabilityWarning(UserWarning):
    """Something in the data that changes a result, or how far it can be trusted.

    Attributes
    ----------
    code : str
        A short name for the cause that never changes, such as ``"reversed-item"``.
    """

    code: str = ""


class DataWarning(ReliabilityWarning):
    """The input looks wrong: a missing code, a total among the items, a reversed item."""


class AssumptionWarning(ReliabilityWarning):
    """The method does not suit these data."""


class UndefinedResultWarning(ReliabilityWarning):
    """A result is NaN, and the warning says why."""


_CODES = {
    DataWarning: """
        absent-rows capitals-kept-apart category-order constant-in-group constant-item copied-item
        cut-as-sum design-as-item exam-versions footer-row group-spelling id-as-item idle-na-values
        key-matches-nothing key-row keyed-differently label-read-as-nan miskeyed-item missing-code
        narrow-range prorated-skips reversed-item reversed-subscale rows-without-group
        scored-non-answer skipped-scale sorted-grouper spellings-merged table-shape total-as-item
        turned-codebook unclear-reversal unmatched-groups unplaced-lines unused-right-answer
        wide-item
    """,
    AssumptionWarning: """
        assumed-bounds beta-misfit clusters-ignored few-clusters few-permutations few-raters
        fit-again heywood-case imputed-answers incomplete-forms listwise-loss little-overlap
        lone-cluster lopsided-items lost-resamples missing-ignored not-normal ordinal-heywood-case
        overcorrected pairwise-fit perfect-order poor-total-fit ranks-or-shares rare-answers
        rival-fits rough-equality-test selective-skipping separate-panels skewed-skipping
        two-subscales unequal-weights zero-error zero-width
    """,
    UndefinedResultWarning: """
        above-one fit-failed items-cancel-out no-classification no-convergence
        no-corrected-correlation no-correlations no-cross-validation no-equality-test no-fit-indices
        no-icc no-interval no-item-total no-polychoric no-sample-size no-scale-correlation no-sem
        no-split-half no-variance-between no-variance-within one-way-only ordinal-fit-failed
        screening-item shared-items single-cluster single-group single-row-clusters singular-matrix
        too-few-answers too-few-clusters too-few-items too-few-rows unanswered-in-clusters
        unanswered-item unanswered-pair
    """,
}
CLASS_OF = {code: kind for kind, codes in _CODES.items() for code in codes.split()}


def make_warning(code: str, message: str) -> ReliabilityWarning:
    """A warning of the class that this code belongs to."""
    warning = CLASS_OF[code](message)
    warning.code = code
    return warning
