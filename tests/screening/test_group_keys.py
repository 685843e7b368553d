"""Group keys that are one group under several spellings."""

import pytest
from follow import alpha, heard, lazy, printed, ratings, right

CLEAN = ratings(90, 4)


@pytest.mark.parametrize(
    "other", ["s\xe3o paulo", " S\xe3o  Paulo ", "S\xe3o\xa0Paulo", "Sa\u0303o Paulo"]
)
def test_tidying_the_keys(other):
    frame = CLEAN.assign(site=["Lima", "S\xe3o Paulo", other] * 30)
    said = heard(alpha, frame, by="site")
    first, second = printed(r"kept apart: (.*)\. If", said).split(" and ")
    assert {eval(first), eval(second)} == {"S\xe3o Paulo", other}
    assert "\u0303" not in said
    tidy = eval("keys" + printed(r"with (\.str.*\))\.", said), {"keys": frame["site"]})
    lima = frame["site"] == "Lima"
    assert alpha(frame.assign(site=tidy), by="site").tolist() == [
        right(CLEAN[lima]),
        right(CLEAN[~lima]),
    ]


@pytest.mark.parametrize("form", [lazy, lambda frame: frame.astype({"site": "category"})])
def test_among_two_keys(form):
    frame = CLEAN.assign(wave=1, site=["north", "North", "south"] * 30)
    assert "'North' and 'north'" in heard(alpha, form(frame), by=["wave", "site"])


def test_keys_that_really_differ():
    frame = CLEAN.assign(site=["e", "\xe9", "e 1"] * 30)
    assert heard(alpha, frame, by="site") == ""
