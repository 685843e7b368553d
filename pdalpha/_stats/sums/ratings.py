"""A faster block for many complete rows of ratings, which is the commonest large job.

Raw alpha needs only each item's sum, and each row's sum and sum of squares. For small whole numbers
those are exact in one or two bytes, which move far faster than floats. The centre is taken off
afterwards, by multiplying out the squares.
"""

import math
from functools import cached_property

import numpy as np

from pdalpha._arrays import Array, dots
from pdalpha._stats.sums.blocks import Block

# float32 holds every whole number below this one.
EXACT_FLOAT32 = 2**24
# The square of an answer must fit in a byte.
LARGEST_RATING = 11


class RatingsBlock(Block):
    """A `Block` without missing values or weights, whose `z` is made only if something asks for it.

    Parameters
    ----------
    answers : (g, p, m) keyed answers less the anchor, as bytes; 0 in absent rows. They are so small
        that sums of their products, over the rows or over the items, stay exact in float32.
    centre : (g, p) what is yet to be taken off, if anything.
    largest : no answer is further from 0 than this.
    """

    mask = None

    def __init__(
        self, groups: Array, answers: Array, centre: Array | None, largest: int, present: Array
    ) -> None:
        self.groups, self.present, self.weights = groups, present, None
        self._answers, self._centre, self._largest = answers, centre, largest

    @cached_property
    def z(self) -> Array:  # type: ignore[override]
        if self._centre is None:
            return self._answers.astype(np.float32)
        return self._only_present(self._answers - self._centre[:, :, None])

    @property
    def x(self) -> Array:  # type: ignore[override]
        return self.z

    def _only_present(self, values: Array) -> Array:
        return values if self.present.all() else values * self.present[:, None]

    @cached_property
    def squares(self) -> Array:
        answers, centre, largest = self._answers, self._centre, self._largest
        g, p, m = answers.shape
        out = np.empty((g, 2, m))
        sums, squares = out[:, 0], out[:, 1]
        sums[:] = _add_bytes(answers, 1, largest)
        squares[:] = _add_bytes(answers * answers, 1, largest**2)
        if centre is not None:
            # Products with a coarse part of the centre stay exact. The rest is too small to matter.
            grid = 2.0 ** math.floor(math.log2(EXACT_FLOAT32 / p / largest**2))
            coarse, floats = np.round(centre * grid) / grid, answers.astype(np.float32)
            for part in coarse, centre - coarse:
                squares -= ((2 * part).astype(np.float32)[:, None] @ floats)[:, 0]
            squares += dots(centre, centre)[:, None]
            sums -= centre.sum(axis=1, keepdims=True)
        np.square(sums, out=sums)
        return self._only_present(out)

    def square_sums(self) -> Array:
        return self.squares.sum(axis=2)

    def item_sums(self) -> Array:
        if self._centre is not None:
            return super().item_sums()
        return _add_bytes(self._answers, 2, self._largest).astype(np.float64)

    def item_squares(self) -> Array:
        if self._centre is not None:
            return super().item_squares()
        return _add_bytes(self._answers * self._answers, 2, self._largest**2).astype(np.float64)

    def sizes(self) -> Array:
        return self.present.sum(axis=1, keepdims=True, dtype=np.int32) * np.ones(3)


def _add_bytes(values: Array, axis: int, largest: int) -> Array:
    """Sums along an axis, in the smallest type that is sure to hold them."""
    return values.sum(axis=axis, dtype=np.min_scalar_type(-largest * values.shape[axis] - 1))
