"""The options that choose an interval, checked against what the input and the question allow."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pdalpha._checks import check_flag, check_resamples, check_share, choose, draw_seed, is_number
from pdalpha._messages import show_all
from pdalpha._stats.coefficients.base import Coefficient
from pdalpha._stats.coefficients.choices import CHOSEN, UNCHOSEN
from pdalpha._stats.covariance.likelihood import LikelihoodMoments
from pdalpha._stats.inference.bootstrap import Resampling
from pdalpha._stats.inference.intervals import METHODS, Method
from pdalpha._study.study import Study

_AUTO = {"rows": ["jackknife"], "matrix": ["normal"], "alpha": ["feldt", "normal"]}
_INPUT = {"rows": "rows of answers", "matrix": "a covariance matrix", "alpha": "a published alpha"}
_NAMES = ("auto", *METHODS)
PERMUTATION = "permutation"


def make_request(
    study: Study,
    use: Use,
    /,
    *,
    ci: Any,
    confidence: Any = 0.95,
    standardized: Any = False,
    clip: Any = False,
    coefficient: Any = "alpha",
    ordinal: Any = False,
    n_resamples: Any = 2,
    random_state: Any = None,
    progress: Any = False,
) -> Request:
    """Check the arguments of a question that choose a coefficient and its interval."""
    standardized, ordinal = check_flag("standardized", standardized), check_flag("ordinal", ordinal)
    coefficient = choose("coefficient", coefficient, dict.fromkeys(name for name, *_ in CHOSEN))
    if ordinal and standardized:
        raise ValueError("ordinal=True cannot go with standardized=True. Choose one of them.")
    if (coefficient, standardized, ordinal) not in CHOSEN:
        option = "ordinal" if ordinal else "standardized"
        raise ValueError(f"{option}=True does not go with {coefficient}. Leave it out.")
    name = choose_method(ci, study.kind, use, *limits_of(study, coefficient, ordinal))
    confidence, clip = check_share("confidence", confidence), check_flag("clip", clip)
    draws = name is not None and METHODS[name].resamples
    plan = make_plan(n_resamples, random_state, progress, draws)
    for scale in study.scales if plan.progress else ():
        if isinstance(scale.moments, LikelihoodMoments):
            scale.moments.fit_with_progress()
    return Request(name, confidence, standardized, clip, plan, coefficient, ordinal)


class Use(NamedTuple):
    """A kind of question: which methods can answer it, and why the others cannot."""

    accepts: Callable[[Method], bool]
    reason: str = ""
    needs_method: bool = False


INTERVAL = Use(lambda method: True)
COMPARISON = Use(lambda method: method.needs != "alpha", "has no standard error to compare with")
PAIRED = Use(lambda method: method.general, "has no standard error for a paired difference")
TEST = Use(lambda method: not method.resamples, "gives no test", needs_method=True)
EQUALITY = COMPARISON._replace(needs_method=True)
PLANNING = Use(lambda method: method.general, "has no standard error that falls with n", True)
SUBSCALES = Use(
    lambda method: method.general and not method.resamples,
    "does not serve for several scales together",
)
AVE = SUBSCALES._replace(reason="does not serve for the average variance extracted")
# What narrows the choice further.
_ORDINAL = Use(lambda method: method.by_effects, "does not go with ordinal=True")
_LIKELIHOOD = Use(lambda method: method.by_effects, "does not go with missing='ml'")
_DESIGN = Use(
    lambda method: method.by_effects,
    "assumes independent rows, and so would ignore cluster= or strata=",
)


class Request(NamedTuple):
    """Checked options, with ``"auto"`` resolved. A comparison that is `permuting` uses ``adf``."""

    ci: str | None
    confidence: float
    standardized: bool
    clip: bool
    plan: Resampling
    coefficient: str = "alpha"
    ordinal: bool = False
    permuting: bool = False

    @property
    def chosen(self) -> Coefficient:
        options = self.coefficient, self.standardized, self.ordinal
        return UNCHOSEN.get(self.coefficient) or CHOSEN[options]

    @property
    def is_alpha(self) -> bool:
        return self.coefficient == "alpha" and not self.ordinal


def available(method: Method, kind: str) -> bool:
    """Whether a method works from this kind of input."""
    return kind == "rows" or method.needs in ("alpha", kind) or method.published


def method_name(ci: Any) -> str | None:
    """The method that `ci` spells, which may be ``"auto"``."""
    if is_number(ci):
        level = ci / 100 if ci > 1 else ci
        raise ValueError(
            f"ci={ci!r} is a level, but ci names the method, as in ci='adf'. "
            f"Write confidence={level:g}."
        )
    if is_permutation(ci):
        raise ValueError("ci='permutation' is for compare() alone. Use ci='auto' here.")
    return None if ci is None else choose("ci", ci, _NAMES, ", or None")


def is_permutation(ci: Any) -> bool:
    """Whether `ci` spells the method that only `compare` has."""
    return isinstance(ci, str) and ci.strip().lower() == PERMUTATION


def choose_method(ci: Any, kind: str, *uses: Use) -> str | None:
    """The method to use for this kind of input, which must suit all the `uses`."""

    def suits(name: str) -> bool:
        method = METHODS[name]
        return available(method, kind) and all(use.accepts(method) for use in uses)

    name = method_name(ci)
    if name == "auto":
        return next(filter(suits, _AUTO[kind]))
    if name is None:
        if not any(use.needs_method for use in uses):
            return None
        fault = "gives the estimate alone"
    elif suits(name):
        return name
    else:
        lack = f"needs {_INPUT[METHODS[name].needs]}, but this is {_INPUT[kind]}"
        fault = next((use.reason for use in uses if not use.accepts(METHODS[name])), lack)
    able = show_all(["auto", *filter(suits, METHODS)], 20)
    raise ValueError(f"ci={name!r} {fault}. Choose from {able}.")


def choose_methods(methods: Any, kind: str, *limits: Use) -> list[str]:
    """The distinct methods in a list; by default, the usual ones that the input allows."""
    if methods is None:
        usual = {name: x for name, x in METHODS.items() if x.listed and available(x, kind)}
        return [name for name, x in usual.items() if all(use.accepts(x) for use in limits)]
    listed = (
        list(methods)
        if isinstance(methods, Iterable) and not isinstance(methods, str)
        else [methods]
    )
    if not listed:
        raise ValueError("The list of methods is empty. Name at least one, as in ['adf'].")
    use = INTERVAL._replace(needs_method=True)
    return list(dict.fromkeys(str(choose_method(ci, kind, use)) for ci in listed))


def for_input(request: Request, ci: Any, other: Study) -> Request:
    """A comparison's request for its second sample, where ``"auto"`` may choose differently."""
    return request._replace(
        ci=choose_method(
            ci, other.kind, COMPARISON, *limits_of(other, request.coefficient, request.ordinal)
        )
    )


def limits_of(study: Study, coefficient: str = "alpha", ordinal: bool = False) -> list[Use]:
    """What the design and the coefficient ask of a method. Too little input is refused."""
    limits = [] if study.sampling is None else [_DESIGN]
    if study.missing == "ml":
        limits.append(_LIKELIHOOD)
    if ordinal:
        require_ordinal(study)
        limits.append(_ORDINAL)
    if coefficient != "alpha":
        require(study, f"{coefficient}()", "matrix")
        reason = f"is an interval for alpha alone, not for {coefficient}"
        limits.append(Use(lambda method: method.general, reason))
    return limits


def require_ordinal(study: Study) -> None:
    """Refuse ``ordinal=True`` unless there are rows whose answers are all real."""
    require(study, "ordinal=True", "rows")
    require_no_likelihood(
        study, "ordinal=True", "Leave ordinal=True out, or use missing='pairwise'."
    )
    assert study.recipe is not None
    for scoring in study.recipe.scorings:
        if scoring.fill is not None and scoring.profile.lacking.any():
            raise ValueError(
                f"ordinal=True counts answers, so it cannot use those that missing="
                f"{study.recipe.missing!r} makes up. Use missing='pairwise'."
            )


def make_plan(n_resamples: Any, random_state: Any, progress: Any, draws: bool = True) -> Resampling:
    """Checked bootstrap options. A generator is only drawn from if something is resampled."""
    seed = draw_seed(random_state) if draws else 0
    return Resampling(check_resamples(n_resamples), seed, check_flag("progress", progress))


def require(study: Study, what: str, kind: str) -> None:
    """Refuse a question that needs rows, or at least a matrix, when there is less."""
    if study.kind == "alpha" or (study.kind == "matrix" and kind == "rows"):
        build = "Reliability(data)" + (
            " or Reliability.from_covariance" if kind == "matrix" else ""
        )
        raise ValueError(
            f"{what} needs {_INPUT[kind]}, but this is {_INPUT[study.kind]}. Start from {build}."
        )


def require_independent(study: Study, what: str, instead: str) -> None:
    """Refuse a question that would ignore clusters or strata."""
    if study.sampling is not None:
        raise ValueError(
            f"{what} assumes independent rows, and so would ignore cluster= or strata=. {instead}"
        )


def require_no_likelihood(study: Study, what: str, instead: str) -> None:
    """Refuse a question that would ignore ``missing="ml"``."""
    if study.missing == "ml":
        raise ValueError(f"{what} does not go with missing='ml'. {instead}")


def able_to(study: Study, request: Request, use: Use) -> Request:
    """The request, with ``"auto"`` standing in for a method that cannot compare."""
    if request.ci is not None and use.accepts(METHODS[request.ci]):
        return request
    return request._replace(ci=choose_method("auto", study.kind, use))
