"""Items that do not vary."""

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show_all, warn


def items_to_keep(spec: ScaleSpec, constant: Array, empty: Array, policy: str) -> Array:
    """(p,) the items that stay, under the option `constant`. Empty items count as constant.

    If `too_few_vary`, all that have answers stay, since they may be raters.
    """

    def named(which: Array) -> str:
        return show_all(spec.pick(which)) + in_scale(spec.name)

    if not constant.any():
        return ~constant
    if policy == "raise":
        raise ValueError(
            f"Item {named(constant)} is constant or has no answers, so it has no variance, and "
            "constant='raise'. Leave it out of items=, or use constant='drop'."
        )
    if policy == "keep":
        if empty.any():
            raise ValueError(
                f"Item {named(empty)} has no answers, so constant='keep' cannot keep it. "
                "Leave it out of items=, or use constant='drop'."
            )
        return np.ones_like(constant)
    if refusal := too_few_vary(spec, constant, empty):
        if (~empty).sum() < 2:
            raise ValueError(refusal)
        return ~empty
    warn(
        "constant-item",
        "Constant items, with no variance or no answers, were dropped: {}. Those that have answers "
        "still count in the scores.",
        "Leave them out of items=, or count those that have answers with constant='keep', as "
        "icc() always does.",
        places=spec.named(constant),
    )
    return ~constant


def too_few_vary(spec: ScaleSpec, constant: Array, empty: Array) -> str:
    """The refusal of a scale of which too little is left without its constant items, or else ""."""
    if (~constant).sum() >= 2:
        return ""
    named = show_all(spec.pick(constant)) + in_scale(spec.name)
    message = (
        f"Alpha needs at least two items that vary, but {named} has no variance: the answers are "
        "all the same, or missing. Check the columns in items=, and na_values=."
    )
    if (~empty).sum() < 2:
        message += " The ICCs need two raters who have ratings."
    if (constant & ~empty).sum() >= 2 and spec.answer_key is None:
        message += (
            " If they are tick boxes, where a blank means not ticked, score them with "
            "df[items].notna()."
        )
    return message
