"""Items that do not vary."""

import numpy as np

from pdalpha._arrays import Array
from pdalpha._input.scales import ScaleSpec
from pdalpha._messages import in_scale, show_all, warn

# The policy for raters, which is no option: one who gives one score counts, and an absent one not.
KEEP_ANSWERED = "keep if answered"


def items_to_keep(spec: ScaleSpec, constant: Array, empty: Array, policy: str) -> Array:
    """(p,) the items that stay, under the option `constant`. Empty items count as constant."""

    def named(which: Array) -> str:
        return show_all(spec.pick(which)) + in_scale(spec.name)

    if not constant.any():
        return ~constant
    if policy == "raise":
        raise ValueError(
            f"Item {named(constant)} is constant or has no answers, so it has no variance, and "
            "constant='raise'. Leave it out of items=, or use constant='drop'."
        )
    if policy == KEEP_ANSWERED:
        if (~empty).sum() < 2:
            raise ValueError(
                f"The ICCs need two raters, but {named(empty)} has no ratings. Check the columns "
                "in items=, and na_values=."
            )
        return ~empty
    if policy == "keep":
        if empty.any():
            raise ValueError(
                f"Item {named(empty)} has no answers, so constant='keep' cannot keep it. "
                "Leave it out of items=, or use constant='drop'."
            )
        return np.ones_like(constant)
    if (~constant).sum() < 2:
        message = (
            f"Alpha needs at least two items that vary, but {named(constant)} has no variance: "
            "the answers are all the same, or missing. Check the columns in items=, and na_values=."
        )
        if (constant & ~empty).sum() >= 2 and spec.answer_key is None:
            message += (
                " If they are tick boxes, where a blank means not ticked, score them with "
                "df[items].notna()."
            )
        raise ValueError(message)
    warn(
        "constant-item",
        "Constant items, with no variance or no answers, were dropped: {}. Those that have answers "
        "still count in the scores.",
        "Leave them out of items=, or count those that have answers with constant='keep', as "
        "icc() always does.",
        places=spec.named(constant),
    )
    return ~constant
