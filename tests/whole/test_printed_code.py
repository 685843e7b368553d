"""Every line of code in a message is run as printed, on several forms of its mistake.

A user who does only what the messages say must come to the right alpha, and to silence. On the
way, no message may come back, and none may give a mend that the case does not call for.
"""

import ast
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from clean import WORDS
from follow import heard, lazy, option, printed, ratings, refusal, right, with_gaps
from oracle_exams import KEY, exam, marked
from questions import outcome

import pdalpha
from pdalpha import Reliability

CLEAN = ratings(120, 5)
ITEMS = list(CLEAN)


@dataclass
class User:
    """A frame or the text of its file, and the arguments so far."""

    df: pd.DataFrame | str
    items: list | None = None
    options: dict = field(default_factory=dict)
    reading: dict = field(default_factory=dict)

    def __post_init__(self):
        self.text = self.df if isinstance(self.df, str) else None
        if self.text:
            self.read({})

    def read(self, reading):
        self.reading |= reading
        self.df = pd.read_csv(io.StringIO(self.text), **self.reading)

    def ask(self):
        """Alpha, if there is one, and all that was said."""
        result, said = outcome(
            lambda: Reliability(self.df, self.items, **self.options).alpha(ci=None)
        )
        if isinstance(result, str):
            return None, " ".join([result, *said])
        return result["alpha"].tolist(), " ".join(said)

    def run(self, code, said):
        listed = re.search(r"here items = (\[.*?\])\.( |$)", said)
        items = ast.literal_eval(listed[1]) if listed else self.items or list(self.df)
        self.df = eval(code, {"df": self.df, "items": items, "pd": pd})


def with_code(user, code, said):
    user.run(code, said)


def with_reading(user, code, said):
    user.read(eval(f"dict({code})"))


def with_option(user, code, said):
    user.options |= eval(f"dict({code})")


# The name of each mend, the code in its message, and how it is used.
MENDS = {
    "separator": (r"read_csv\(path, (sep='.+?'(?:, skiprows=1)?)\)", with_reading),
    "title": (r"read_csv\(path, (skiprows=1)\)", with_reading),
    "headers": (r"read the file with (skiprows=\[.*?\])", with_reading),
    "pivot": (r"with (df\.pivot\(.*?\))\.", with_code),
    "turn": (r"turn it with (df\S*\.T)\.", with_code),
    "footer": (r"out with (df\.iloc\[:-\d\]), or", with_code),
    "key row": (r"Leave it out with (df\.iloc\S+|pd\.concat\(.*?\]\))\.", with_code),
    "dashes": (r"grades, pass (labels=\{.*?\})", with_option),
    "absent": (r"leave them out with (df\[~.*?\]);", with_code),
    "blank": (r"a blank with (df\.replace\(.*?\)):", with_code),
    "ticks": (r"[Ss]core them with (df\[items\]\S.*?)(?:, after|\.$)", with_code),
    "zeros": (r"no answer, pass (na_values=-?\d)", with_option),
}


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def gradebook(dash="-", n_absent=0, means=None, below=0, items=None):
    """Marks with a dash for work not handed in, which the row of means leaves out or counts."""
    marks = with_gaps(2 * ratings(120, 6) - ratings(120, 6, seed=1) % 2 / 2, 0.05)
    parts = [marks.map("{:.2f}".format).mask(marks.isna(), dash)]
    parts.insert(n_absent % 2, pd.DataFrame(dash, range(n_absent), marks.columns))
    if means:
        counted = marks if means == "without" else pd.concat(parts).replace(dash, "0").astype(float)
        parts.append(counted.mean().map("{:.2f}".format).to_frame().T)
    parts.append(pd.DataFrame(np.nan, range(below), marks.columns))
    frame = pd.concat(parts, ignore_index=True)
    frame = frame.assign(name=[f"S{i}" for i in frame.index]) if items else frame
    mends = {"dashes", *["absent"] * bool(n_absent), *["footer"] * bool(means)}
    return User(csv(frame), list(marks) if items else None), marks.fillna(0), mends


def boxes(tick, blank=np.nan, heading=False, first=None, named=False):
    """Tick boxes. The `first` row may be a person who ticks them all, or a second header."""
    ticked = ratings(150, 4, strength=1.2) >= 3
    ticked.iloc[0] = first == "person"
    frame = ticked.apply(lambda x: x.map({True: tick(x.name), False: blank}))
    if first == "header":
        frame = pd.concat([pd.DataFrame([map(tick, frame)], columns=frame.columns), frame])
    text = csv(frame.assign(id=range(len(frame))) if named else frame)
    if heading:
        text = "Which have you seen?,,," + text[len("q0,q1,q2,q3") :]
    user = User(text, reading={"skip_blank_lines": False})
    user.items = list(user.df)[:4] if named else None
    return user, ticked.astype(float), {"ticks"}


def own(name):
    return f"Film {name}"


def with_row(frame, row, at):
    return pd.concat([frame[:at], row.to_frame().T, frame[at:]])


def papers(change, mend):
    frame = exam(100)
    return User(change(frame), options={"answer_key": KEY}), marked(frame, KEY), {mend}


def long(order):
    frame = CLEAN.rename_axis("person").reset_index().melt("person", var_name="item")
    return User(order(frame)), CLEAN, {"pivot"}


CASES = {
    "semicolons": lambda: (User(csv(CLEAN, sep=";")), CLEAN, {"separator"}),
    "tabs": lambda: (User(csv(CLEAN, sep="\t")), CLEAN, {"separator"}),
    "a line for the separator": lambda: (
        User("sep=;\n" + csv(CLEAN, sep=";")),
        CLEAN,
        {"separator"},
    ),
    "a title": lambda: (User("Survey,,,,\n" + csv(CLEAN)), CLEAN, {"title"}),
    "a title over 0/1": lambda: (User("Survey,,,,\n" + csv(CLEAN // 3)), CLEAN // 3, {"title"}),
    "questions": lambda: (
        User(csv(with_row(CLEAN, pd.Series({x: f"How is {x}?" for x in CLEAN}), 0))),
        CLEAN,
        {"headers"},
    ),
    "questions and IDs": lambda: (
        User(csv(pd.concat([pd.DataFrame({x: [f"{x}?", f"ImportId:{x}"] for x in CLEAN}), CLEAN]))),
        CLEAN,
        {"headers"},
    ),
    "long by item": lambda: long(lambda x: x),
    "long by person": lambda: long(lambda x: x.sort_values("person")),
    "long and shuffled": lambda: long(lambda x: x.sample(frac=1, random_state=0)),
    "sideways": lambda: (User(CLEAN.T), CLEAN, {"turn"}),
    "sideways with names": lambda: (User(CLEAN.T.reset_index()), CLEAN, {"turn"}),
    "totals": lambda: (User(with_row(CLEAN, CLEAN.sum(), 120)), CLEAN, {"footer"}),
    "means and totals": lambda: (
        User(pd.concat([CLEAN, CLEAN.agg(["mean", "sum"]).round(2)])),
        CLEAN,
        {"footer"},
    ),
    "zeros": lambda: (User(with_gaps(CLEAN, 0.1).fillna(0)), with_gaps(CLEAN, 0.1), {"zeros"}),
    "dashes": gradebook,
    "long dashes beside names": lambda: gradebook("\N{EM DASH}", 5, "without", items=True),
    "dashes and one absent": lambda: gradebook(n_absent=1),
    "dashes and absent": lambda: gradebook(" - ", n_absent=6),
    "dashes and means": lambda: gradebook(means="without"),
    "dashes that the means count": lambda: gradebook(n_absent=4, means="with"),
    "dashes, absent and means": lambda: gradebook("--", 6, "without"),
    "dashes, means and blank rows": lambda: gradebook("-", 3, "without", below=2),
    "boxes with their own text": lambda: boxes(own),
    "boxes with an x": lambda: boxes(lambda _: "x"),
    "boxes with a 1": lambda: boxes(lambda _: 1),
    "boxes with a word for no": lambda: boxes(own, "Not selected"),
    "boxes with 0 for no": lambda: boxes(own, 0),
    "boxes under one heading": lambda: boxes(own, heading=True),
    "boxes under one heading, named": lambda: boxes(own, heading=True, named=True),
    "boxes under one heading, worded": lambda: boxes(own, "No", heading=True),
    "boxes under one heading, with a 1": lambda: boxes(lambda _: 1, heading=True),
    "boxes under two headings": lambda: boxes(own, heading=True, first="header"),
    "boxes that the first ticks": lambda: boxes(own, first="person"),
    **{
        f"a key in row {at}": lambda at=at: papers(
            lambda x: with_row(
                x, pd.Series({q: np.ravel(y)[0] for q, y in KEY.items()}, name="KEY"), at
            ),
            "key row",
        )
        for at in (0, 1, 100)
    },
    **{
        f"absent as {x}": lambda x=x: papers(
            lambda frame: pd.concat([frame, pd.DataFrame(x, range(4), frame.columns)]), "blank"
        )
        for x in ("-", "*", "ABS")
    },
}


@pytest.mark.parametrize("case", CASES)
def test_doing_as_told_ends_in_the_right_alpha(case):
    user, clean, needed = CASES[case]()
    found, said = user.ask()
    while said:
        offered = [name for name, (pattern, _) in MENDS.items() if re.search(pattern, said)]
        assert offered, said
        assert needed >= set(offered), said
        pattern, use = MENDS[offered[0]]
        use(user, printed(pattern, said), said)
        needed.remove(offered[0])
        found, said = user.ask()
    assert found == [right(clean)]
    assert not needed


def test_dashes_on_dask_are_told_the_same():
    user, *_ = gradebook(n_absent=6, means="without")
    in_memory, on_dask = (
        heard(lambda x=x: Reliability(x, labels={"-": 0}).alpha()) for x in (user.df, lazy(user.df))
    )
    assert in_memory == on_dask != ""


@pytest.mark.parametrize("absent", [None, 3, 1], ids=["all", "no middle", "no lowest"])
def test_a_list_of_labels_says_to_add_what_nobody_chose(absent):
    codes = CLEAN.replace({absent: 2})
    frame = codes.map(lambda x: WORDS[int(x) - 1])
    said = refusal(Reliability, frame)
    assert "nobody chose" in said
    assert set(option("labels", said)) == {WORDS[int(x) - 1] for x in np.unique(codes)}
    assert frame.reliability.alpha(labels=WORDS)["alpha"].item() == right(codes)


@pytest.mark.parametrize("n_own", [1, 2, 5])
@pytest.mark.parametrize("gaps", [0, 0.05])
def test_items_with_labels_of_their_own(n_own, gaps):
    codes = with_gaps(CLEAN, gaps)
    wording = {
        x: [f"{word} {x}" if i < n_own else word for word in WORDS] for i, x in enumerate(CLEAN)
    }
    frame = codes.apply(lambda x: x.map(dict(enumerate(wording[x.name], 1)))).fillna("Don't know")
    said = refusal(Reliability, frame)
    labels = {x: sorted(y, key=wording[x].index) for x, y in option("labels", said).items()}
    na_values = option("na_values", said) if gaps else None
    assert frame.reliability.alpha(labels=labels, na_values=na_values)["alpha"].item() == right(
        codes
    )


@pytest.mark.parametrize("form", [dict, pd.Series, lambda x: list(x.values())])
def test_points_for_each_question(form):
    points = dict(zip(ITEMS, [1, 2, 1, 3, 1], strict=True))
    code = printed(r"as in (marks\S+), where", refusal(Reliability, CLEAN, weights=form(points)))
    scored = eval(code, {"marks": CLEAN, "points": points, "pd": pd})
    assert scored.reliability.alpha()["alpha"].item() == right(CLEAN * list(points.values()))


@pytest.mark.parametrize("twin", ["North", " north", "north\N{NO-BREAK SPACE}", "north\ud83d"])
def test_group_keys_that_need_tidying(twin):
    keys = pd.Series(["north", twin, "south"] * 40, dtype=object)
    table, said = outcome(CLEAN.reliability.alpha, by=keys)
    if text := " ".join([table] if isinstance(table, str) else said):
        keys = eval("keys" + printed(r"with (\.str\..*)\.$", text), {"keys": keys})
    expected = [right(part) for _, part in CLEAN.groupby(pd.factorize(keys, sort=True)[0])]
    assert CLEAN.reliability.alpha(by=keys)["alpha"].tolist() == expected
    assert len(expected) == (2 if twin.isascii() or "\xa0" in twin else 3)


@pytest.mark.parametrize("codes", [{"q0": 9}, {"q0": 0, "q3": 99}])
def test_codes_that_differ_by_column(codes):
    clean = CLEAN.assign(**with_gaps(CLEAN, 0.1)[list(codes)])
    df = clean.fillna(codes)
    line = printed(r"use (df\S+ code}, \S+) first", refusal(Reliability, df, na_values=codes))
    for column, code in codes.items():
        df = eval(line, {"df": df, "column": column, "code": code})
    assert df.reliability.alpha()["alpha"].item() == right(clean)


@pytest.mark.parametrize("name", ["n", "alpha", "se"])
def test_a_key_that_is_named_like_a_result(name):
    df = CLEAN.assign(**{name: np.arange(120) % 2})
    df = eval(printed(r"as in (df.*)\.$", refusal(df.reliability.alpha, by=name)), {"df": df})
    found = df.reliability.alpha(by=df.columns[-1])["alpha"].tolist()
    assert found == [right(CLEAN[::2]), right(CLEAN[1::2])]


def test_no_message_has_code_that_is_not_run():
    """A new line of code in a message needs a case here. Those with dots in them are sketches."""
    kinds = set()
    for path in Path(pdalpha.__file__).parent.glob("_*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if (
                isinstance(node, ast.Constant)
                and isinstance(node.value, str)
                and "\n" not in node.value
            ):
                kinds.update(
                    re.findall(r"\b(?:df|pd|marks)(?:\[\w*\])?\.(\w+)[(\[](?!\.\.\.)", node.value)
                )
    run_here = {"concat", "fillna", "iloc", "mul", "ne", "notna", "pivot", "read_csv", "replace"}
    run_here |= {"rename", "Series", "set_index"}
    assert kinds - run_here == {
        "assign",
        "groupby",
        "dropna",
    }  # test_complete_advice.py and test_long.py run these
