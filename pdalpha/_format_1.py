"""Where the classes that release 0.1.0 pickled stand now."""

import sys
from importlib import import_module

_MOVED = {
    "_responses.options": "_input.options",
    "_responses.frames": "_input.frames",
    "_responses.coding": "_input.cells",
    "_responses.columns": "_input.columns",
    "_responses.groups": "_input.groups",
    "_responses.answers": "_rows.answers",
    "_responses.profile": "_rows.profile",
    "_responses.key": "_rows.key",
    "_responses.layout": "_rows.layout",
    "_responses.rows": "_rows.keyed",
    "_responses.memory": "_rows.memory",
    "_responses.partitions": "_rows.partitions",
    "_responses.suspects": "_screening.values",
    "_responses.misfits": "_screening.items",
    "_responses.study": "_study.study",
    "_responses.settle": "_study.settle",
    "_responses.reading": "_study.from_rows",
    "_responses.matrices": "_study.from_matrices",
    "_stats.blocks": "_stats.sums.blocks",
    "_stats.moments": "_stats.sums.moments",
    "_stats.products": "_stats.sums.products",
    "_stats.descriptives": "_stats.sums.descriptives",
    "_stats.gradients": "_stats.coefficients.gradients",
    "_stats.factor": "_stats.coefficients.omega",
    "_stats.influence": "_stats.inference.influence",
    "_stats.intervals": "_stats.inference.intervals",
    "_stats.pivots": "_stats.inference.pivots",
    "_stats.bootstrap": "_stats.inference.bootstrap",
    "_stats.comparisons": "_stats.inference.comparisons",
    "_stats.sample_sizes": "_stats.inference.sample_sizes",
    "_stats.split_half": "_stats.inference.split_half",
}


def register() -> None:
    """Let pickle find them under their old names."""
    for old, new in _MOVED.items():
        sys.modules[f"pdalpha.{old}"] = import_module(f"pdalpha.{new}")
    for old, new, name in [
        ("options", "_input.scales", "ScaleSpec"),
        ("matrices", "_rows.matrix", "MatrixSource"),
    ]:
        vars(sys.modules[f"pdalpha._responses.{old}"])[name] = getattr(
            import_module(f"pdalpha.{new}"), name
        )
    alpha = import_module("pdalpha._stats.coefficients.alpha").Alpha
    vars(import_module("pdalpha._stats.coefficients"))["Alpha"] = alpha
