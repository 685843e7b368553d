"""The text that docstrings share, and putting it into them.

A line such as ``{confidence clip}`` in a docstring stands for those entries of `PARAMETERS`, and
one such as ``{cronbach1951}`` for those of `SOURCES`.
"""

import re
from inspect import cleandoc, isfunction
from textwrap import indent
from typing import TypeVar

T = TypeVar("T")

_PLACEHOLDER = re.compile(r"^( *)\{([\w ]+)\}$", re.MULTILINE)
_HEADING = re.compile(r"\n\n([\w ]+)\n-{3,}\n")

PARAMETERS = {
    "ci": """
        ci : str or None, default "auto"
            The interval method, such as ``"jackknife"``, ``"adf"`` or ``"feldt"``; `alpha` lists
            them all. ``"auto"`` is the jackknife if there are rows. None gives no interval.
    """,
    "ci_with_se": """
        ci : str, default "auto"
            How the standard error is found: ``"jackknife"``, ``"adf"``, ``"normal"``,
            ``"bootstrap"`` or ``"bootstrap-percentile"``. ``"auto"`` is the jackknife if there
            are rows, and otherwise ``"normal"``.
    """,
    "ci_of_subscales": """
        ci : {"auto", "jackknife", "adf", "normal", None}, default "auto"
            The interval method. ``"auto"`` is the jackknife if there are rows.
    """,
    "confidence": """
        confidence : float, default 0.95
            The confidence level.
    """,
    "standardized": """
        standardized : bool, default False
            Use the correlations in place of the covariances, as for a sum of z-scores.
    """,
    "coefficient": """
        coefficient : {"alpha", "omega"}, default "alpha"
            The coefficient to use. The result's columns take its name.
        ordinal : bool, default False
            Use ordinal alpha or categorical omega, which rest on polychoric correlations.
    """,
    "clip": """
        clip : bool, default False
            Keep the confidence limits within 0 and 1.
    """,
    "resampling": """
        n_resamples : int, default 2000
            The number of resamples, if the method draws any.
        random_state : int, Generator or RandomState, optional
            A seed, which makes the resamples repeatable.
        progress : bool, default False
            Show the progress of resampling, and of the fit under ``missing="ml"``. It needs the
            extra ``progress``.
    """,
    "subscales": """
        scales : list, optional
            The names of the subscales that make up the total, which must share no item. By
            default, all the scales.
    """,
}

SOURCES = {
    "bliese2000": """
        Bliese, P. D. (2000). Within-group agreement, non-independence, and reliability:
        implications for data aggregation and analysis. In K. J. Klein and S. W. J. Kozlowski
        (Eds.), *Multilevel Theory, Research, and Methods in Organizations* (pp. 349-381).
        Jossey-Bass.
    """,
    "bonett2002": """
        Bonett, D. G. (2002). Sample size requirements for testing and estimating coefficient alpha.
        *Journal of Educational and Behavioral Statistics*, 27, 335-340.
    """,
    "cronbach1951": """
        Cronbach, L. J. (1951). Coefficient alpha and the internal structure of tests.
        *Psychometrika*, 16, 297-334.
    """,
    "duhachek2004": """
        Duhachek, A., and Iacobucci, D. (2004). Alpha's standard error (ASE): an accurate and
        precise confidence interval estimate. *Journal of Applied Psychology*, 89, 792-808.
    """,
    "efron1987": """
        Efron, B. (1987). Better bootstrap confidence intervals. *Journal of the American
        Statistical Association*, 82, 171-185.
    """,
    "feldt1965": """
        Feldt, L. S. (1965). The approximate sampling distribution of Kuder-Richardson reliability
        coefficient twenty. *Psychometrika*, 30, 357-370.
    """,
    "fornell1981": """
        Fornell, C., and Larcker, D. F. (1981). Evaluating structural equation models with
        unobservable variables and measurement error. *Journal of Marketing Research*, 18, 39-50.
    """,
    "geldhof2014": """
        Geldhof, G. J., Preacher, K. J., and Zyphur, M. J. (2014). Reliability estimation in a
        multilevel confirmatory factor analysis framework. *Psychological Methods*, 19, 72-91.
    """,
    "girard2008": """
        Girard, T. A., and Christensen, B. K. (2008). Clarifying problems and offering solutions for
        correlated error when assessing the validity of selected-subtest short forms. *Psychological
        Assessment*, 20, 76-80.
    """,
    "green2009": """
        Green, S. B., and Yang, Y. (2009). Reliability of summed item scores using structural
        equation modeling: an alternative to coefficient alpha. *Psychometrika*, 74, 155-167.
    """,
    "guttman1945": """
        Guttman, L. (1945). A basis for analyzing test-retest reliability. *Psychometrika*, 10,
        255-282.
    """,
    "hakstian1976": """
        Hakstian, A. R., and Whalen, T. E. (1976). A k-sample significance test for independent
        alpha coefficients. *Psychometrika*, 41, 219-231.
    """,
    "henderson1953": """
        Henderson, C. R. (1953). Estimation of variance and covariance components. *Biometrics*, 9,
        226-252.
    """,
    "henderson1975": """
        Henderson, C. R. (1975). Best linear unbiased estimation and prediction under a selection
        model. *Biometrics*, 31, 423-447.
    """,
    "henseler2015": """
        Henseler, J., Ringle, C. M., and Sarstedt, M. (2015). A new criterion for assessing
        discriminant validity in variance-based structural equation modeling. *Journal of the
        Academy of Marketing Science*, 43, 115-135.
    """,
    "holm1979": """
        Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian
        Journal of Statistics*, 6, 65-70.
    """,
    "horn1965": """
        Horn, J. L. (1965). A rationale and test for the number of factors in factor analysis.
        *Psychometrika*, 30, 179-185.
    """,
    "hu1999": """
        Hu, L., and Bentler, P. M. (1999). Cutoff criteria for fit indexes in covariance structure
        analysis: conventional criteria versus new alternatives. *Structural Equation Modeling*, 6,
        1-55.
    """,
    "iacobucci2003": """
        Iacobucci, D., and Duhachek, A. (2003). Advancing alpha: measuring reliability with
        confidence. *Journal of Consumer Psychology*, 13, 478-487.
    """,
    "jacobson1991": """
        Jacobson, N. S., and Truax, P. (1991). Clinical significance: a statistical approach to
        defining meaningful change in psychotherapy research. *Journal of Consulting and Clinical
        Psychology*, 59, 12-19.
    """,
    "james1984": """
        James, L. R., Demaree, R. G., and Wolf, G. (1984). Estimating within-group interrater
        reliability with and without response bias. *Journal of Applied Psychology*, 69, 85-98.
    """,
    "kelley1939": """
        Kelley, T. L. (1939). The selection of upper and lower groups for the validation of test
        items. *Journal of Educational Psychology*, 30, 17-24.
    """,
    "kromrey2008": """
        Kromrey, J. D., Romano, J., and Hibbard, S. T. (2008). ALPHA_CI: a SAS macro for computing
        confidence intervals for coefficient alpha. Paper 230-2008.
    """,
    "kuder1937": """
        Kuder, G. F., and Richardson, M. W. (1937). The theory of the estimation of test
        reliability. *Psychometrika*, 2, 151-160.
    """,
    "lai2021": """
        Lai, M. H. C. (2021). Composite reliability of multilevel data: it's about observed scores
        and construct meanings. *Psychological Methods*, 26, 90-102.
    """,
    "livingston1995": """
        Livingston, S. A., and Lewis, C. (1995). Estimating the consistency and accuracy of
        classifications based on test scores. *Journal of Educational Measurement*, 32, 179-197.
    """,
    "maydeu2007": """
        Maydeu-Olivares, A., Coffman, D. L., and Hartmann, W. M. (2007). Asymptotically
        distribution-free (ADF) interval estimation of coefficient alpha. *Psychological Methods*,
        12, 157-176.
    """,
    "mcdonald1999": """
        McDonald, R. P. (1999). *Test Theory: A Unified Treatment*. Erlbaum.
    """,
    "mcgraw1996": """
        McGraw, K. O., and Wong, S. P. (1996). Forming inferences about some intraclass correlation
        coefficients. *Psychological Methods*, 1, 30-46.
    """,
    "olsson1979": """
        Olsson, U. (1979). Maximum likelihood estimation of the polychoric correlation coefficient.
        *Psychometrika*, 44, 443-460.
    """,
    "pauly2018": """
        Pauly, M., Umlauft, M., and Ünlü, A. (2018). Resampling-based inference methods for
        comparing two coefficients alpha. *Psychometrika*, 83, 203-222.
    """,
    "revelle2019": """
        Revelle, W., and Condon, D. M. (2019). Reliability from alpha to omega: a tutorial.
        *Psychological Assessment*, 31, 1395-1411.
    """,
    "satterthwaite1946": """
        Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance
        components. *Biometrics Bulletin*, 2, 110-114.
    """,
    "shrout1979": """
        Shrout, P. E., and Fleiss, J. L. (1979). Intraclass correlations: uses in assessing rater
        reliability. *Psychological Bulletin*, 86, 420-428.
    """,
    "smith2000": """
        Smith, G. T., McCarthy, D. M., and Anderson, K. G. (2000). On the sins of short-form
        development. *Psychological Assessment*, 12, 102-111.
    """,
    "spearman1904": """
        Spearman, C. (1904). The proof and measurement of association between two things. *American
        Journal of Psychology*, 15, 72-101.
    """,
    "spearman1910": """
        Spearman, C. (1910). Correlation calculated from faulty data. *British Journal of
        Psychology*, 3, 271-295.
    """,
    "tian2004": """
        Tian, L., and Cappelleri, J. C. (2004). A new approach for interval estimation and
        hypothesis testing of a certain intraclass correlation coefficient: the generalized
        variable method. *Statistics in Medicine*, 23, 2125-2135.
    """,
    "welch1951": """
        Welch, B. L. (1951). On the comparison of several mean values: an alternative approach.
        *Biometrika*, 38, 330-336.
    """,
    "zinbarg2005": """
        Zinbarg, R. E., Revelle, W., Yovel, I., and Li, W. (2005). Cronbach's alpha, Revelle's beta,
        and McDonald's omega H: their relations with each other and two alternative
        conceptualizations of reliability. *Psychometrika*, 70, 123-133.
    """,
    "zumbo2007": """
        Zumbo, B. D., Gadermann, A. M., and Zeisser, C. (2007). Ordinal versions of coefficients
        alpha and theta for Likert rating scales. *Journal of Modern Applied Statistical Methods*,
        6, 21-29.
    """,
}


def with_shared_text(owner: T) -> T:
    """Fill in the docstring of a function, or those of a class's methods."""
    for function in vars(owner).values() if isinstance(owner, type) else [owner]:
        if isfunction(function) and function.__doc__:
            function.__doc__ = _PLACEHOLDER.sub(_entries, function.__doc__)
    return owner


def _entries(placeholder: re.Match[str]) -> str:
    margin, names = placeholder.groups()
    entries = [
        cleandoc(SOURCES[name]).strip() + "\n"
        if name in SOURCES
        else cleandoc(PARAMETERS[name]).strip()
        for name in names.split()
    ]
    return indent("\n".join(entries).rstrip(), margin)


def one_step_docstring(of_question: str, of_class: str) -> str:
    """A question's docstring, with the items and the data options of `Reliability` added."""
    (opening, own), (_, shared) = _sections(of_question), _sections(of_class)
    items = shared["Parameters"][shared["Parameters"].index("items : ") :]
    first = {
        "Parameters": f"{items}\n{own.pop('Parameters', '')}".rstrip(),
        "Returns": own.pop("Returns", ""),
        "Other Parameters": shared["Other Parameters"],
    }
    sections = [
        f"{name}\n{'-' * len(name)}\n{text}" for name, text in (first | own).items() if text
    ]
    return "\n\n".join([opening, *sections])


def without_data(docstring: str) -> str:
    """A docstring without its parameter ``data``, which the accessor supplies."""
    return re.sub(r"(?m)^data : .*\n(?: +.*\n)+", "", cleandoc(docstring))


def _sections(docstring: str) -> tuple[str, dict[str, str]]:
    """The text above the first heading, and that under each."""
    opening, *parts = _HEADING.split(cleandoc(docstring))
    return opening, dict(zip(parts[::2], parts[1::2], strict=True))
