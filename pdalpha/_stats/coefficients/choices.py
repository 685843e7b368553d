"""Every coefficient, in one place. The tests check the gradient and the errors of each."""

from pdalpha._stats.coefficients.alpha import Alpha, AlphaOfSome, AlphaOfTwo
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.omega import Omega, VarianceExtracted
from pdalpha._stats.coefficients.ordinal import CategoricalOmega, OrdinalAlpha
from pdalpha._stats.coefficients.scale_correlation import ScaleCorrelation, StandardizedCorrelation
from pdalpha._stats.coefficients.split_half import SplitHalf
from pdalpha._stats.coefficients.total import SecondOrderOmegas, StratifiedAlpha

# What the options (coefficient, standardized, ordinal) choose. Any other choice is refused.
CHOSEN: dict[tuple[str, bool, bool], Coefficient] = {
    ("alpha", False, False): Alpha(),
    ("alpha", True, False): Alpha(standardized=True),
    ("alpha", False, True): OrdinalAlpha(),
    ("omega", False, False): Omega(),
    ("omega", True, False): Omega(standardized=True),
    ("omega", False, True): CategoricalOmega(),
}
# The coefficients that have a question of their own, and that no option chooses.
UNCHOSEN: dict[str, Coefficient] = {"ave": VarianceExtracted()}


def of_total(sizes: tuple[int, ...]) -> list[Coefficient]:
    """The coefficients of a total, for subscales of these sizes in a row."""
    return [Alpha(), StratifiedAlpha(sizes=sizes), SecondOrderOmegas(sizes=sizes)]


# The coefficients of two scales side by side, which take the `split` between them.
OF_TWO_SCALES = AlphaOfTwo, ScaleCorrelation, StandardizedCorrelation
# The coefficients of some of a scale's items, which take whether each item is among them.
OF_SOME_ITEMS = SplitHalf, AlphaOfSome
