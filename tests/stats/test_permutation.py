"""The permutation comparison, against dealing the rows out one permutation at a time."""

import numpy as np
import pandas as pd
import pytest
from follow import heard, lazy, option, ratings, refusal
from oracle import assert_columns, assert_same
from questions import outcome

from pdalpha import AlphaEstimator, Reliability

ASK = {"ci": "permutation", "n_resamples": 79, "random_state": 5}


def slow(one, two, weights, confidence, **options):
    """The same draws, with each deal compared as two groups."""
    parts = []
    for frame, w in zip((one, two), weights or (None, None), strict=True):
        variance = np.diag(frame.reliability.covariance(weights=w)).mean()
        means = frame.reliability.item_stats(weights=w)["item_mean"]
        parts.append((frame - means) / np.sqrt(variance))
    pooled = pd.concat(parts, ignore_index=True)
    w = np.concatenate([x / x.mean() for x in weights]) if weights else None

    def compared(second):
        return pooled.reliability.compare(by=second, weights=w, ci="adf", **options).iloc[0]

    rng = np.random.default_rng(5)
    deals = [rng.permutation(len(pooled)) for _ in range(79)]
    permuted = np.sort([compared(deal.argsort() >= len(one))["statistic"] for deal in deals])
    own, j = compared(np.arange(len(pooled)) >= len(one)), round(80 * (1 - confidence) / 2)
    tail = min(np.sum(permuted >= own["statistic"]), np.sum(permuted <= own["statistic"]))
    return {
        **own[["difference", "se", "statistic"]],
        "ci_low": own["difference"] - own["se"] * permuted[-j],
        "ci_high": own["difference"] - own["se"] * permuted[j - 1],
        "p_value": min(1, 2 * (tail + 1) / 80),
    }


@pytest.mark.filterwarnings("ignore::pdalpha.ReliabilityWarning")
@pytest.mark.parametrize(
    ("gaps", "weighted", "options"),
    [
        (0, False, {}),
        (0.1, False, {}),
        (0, True, {}),
        (0, False, {"standardized": True}),
        (0.05, True, {"coefficient": "omega"}),
    ],
)
def test_against_the_slow_computation(gaps, weighted, options):
    one, two = ratings(40, 4, gaps=gaps), 3 * ratings(55, 4, seed=1, strength=1.2) + 7
    weights = [1.0 + np.arange(40) % 3, 50.0 + np.arange(55)] if weighted else None
    expected = slow(one, two, weights, 0.9, **options)
    both = pd.concat([one, two], ignore_index=True)
    rel = Reliability(both, by=both.index >= 40, weights=weights and np.concatenate(weights))
    found = rel.compare(confidence=0.9, **ASK, **options)
    assert_columns(found, expected, 1e-5)
    assert found["df"].isna().all()
    assert found["ci_method"].tolist() == ["permutation"]

    w1, w2 = weights or (None, None)
    second = Reliability(two[two.columns[::-1]], weights=w2)
    samples = Reliability(one, weights=w1).compare(second, confidence=0.9, **ASK, **options)
    assert_columns(samples, expected, 1e-5)


def test_the_limits_exclude_zero_when_the_test_rejects_and_its_size_is_right():
    frame, rows = ratings(60 * 300, 5), np.arange(60 * 300)
    rel = Reliability(frame.assign(sample=rows // 60, half=rows % 2), by=["sample", "half"])
    table = rel.compare(within="sample", adjust=None, **ASK)
    rejects = table["p_value"] <= 0.05
    assert rejects.equals((table["ci_low"] > 0) | (table["ci_high"] < 0))
    assert 0.02 < rejects.mean() < 0.085


def test_a_pair_among_many_groups_equals_that_pair_alone():
    frame = ratings(120, 4).assign(site=np.arange(120) % 3)
    alone = frame.query("site > 0").reliability.compare(by="site", **ASK)
    among = frame.reliability.compare(by="site", adjust=None, **ASK)
    assert_same(among.loc[alone.index], alone)


def test_a_group_with_no_alpha_is_left_out():
    frame = ratings(82, 4).assign(site=np.repeat([0, 1, 2], [40, 40, 2]))
    assert "fewer than 3" in heard(frame.reliability.compare, by="site", **ASK)


def test_refusals():
    frame = ratings(120, 4).assign(site=np.arange(120) % 2, team=np.arange(120) // 4)
    items = ["q0", "q1", "q2", "q3"]
    for data, options in [
        (frame, {"cluster": "team"}),
        (frame, {"strata": "team"}),
        (frame, {"missing": "ml"}),
        (lazy(frame), {}),
    ]:
        rel = Reliability(data, items, by="site", **options)
        said = refusal(rel.compare, **ASK)
        assert rel.compare(ci=option("ci", said.partition(". ")[2]))["p_value"].notna().all()
    rel = Reliability(frame, items)
    for other in Reliability.from_alpha(0.8, 99, 4), Reliability(frame, items[:3]):
        assert "ci='auto'" in refusal(rel.compare, other, **ASK)
    assert "too few" in refusal(rel.compare, frame, ci="permutation", n_resamples=30)
    assert "ordinal" in refusal(rel.compare, frame, ordinal=True, **ASK)
    assert "compare() alone" in refusal(AlphaEstimator(items, ci="permutation").fit, frame)


def test_too_few_permutations_for_so_many_pairs():
    groups = [ratings(60, 5, seed, strength=2 if seed else 0.5) for seed in range(5)]
    rel = Reliability(pd.concat(groups), by=np.repeat(range(5), 60))
    asked = {"ci": "permutation", "random_state": 0}
    needed = option("n_resamples", heard(rel.compare, n_resamples=199, **asked))
    assert (rel.compare(n_resamples=needed, **asked)["p_adjusted"][:4] < 0.05).all()


def test_groups_so_small_that_deals_have_no_error():
    seen = 0
    for seed in range(60):
        frame = pd.DataFrame(np.random.default_rng(seed).integers(1, 4, (6, 2)))
        table, said = outcome(frame.reliability.compare, by=np.arange(6) % 2, **ASK)
        if not isinstance(table, str):
            assert not np.isinf(table[["ci_low", "ci_high"]]).any(axis=None)
            if table["se"].notna().all() and table["ci_low"].isna().all():
                seen += 1
                assert any("permutation intervals are NaN" in text for text in said)
    assert seen


@pytest.mark.parametrize(("spread", "is_warned_of"), [(0.4, False), (2, True)])
def test_very_unequal_weights(spread, is_warned_of):
    weights = np.exp(spread * np.random.default_rng(0).normal(size=60))
    rel = Reliability(ratings(60, 5), by=np.arange(60) % 2, weights=weights)
    assert ("weights are so unequal" in heard(rel.compare, **ASK)) == is_warned_of
