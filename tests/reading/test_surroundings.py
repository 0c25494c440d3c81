"""Titles, notes, boxes, blank rows and totals around a table never change its sample silently."""

import io
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifeframe as lf

pytestmark = pytest.mark.filterwarnings("error::lifeframe.DataWarning")

UNITS = st.lists(st.tuples(st.integers(4, 9000), st.integers(0, 1)), min_size=4, max_size=14)
LABELS = ["Mean", "Total", "Median", "Max", "Units", "Operator", "Total hours", "Count"]


def read(text, **options):
    return lf.read(io.StringIO(text.replace("|", "\n")), **options)


@st.composite
def surrounded_tables(draw):
    """A table of units, the text of a sheet that holds it, and whether a message is allowed."""
    units, has_names = draw(UNITS), draw(st.booleans())
    times, events = np.array(units).T
    rows = [["unit", "hours", "failed"], *([f"P{i}", t, e] for i, (t, e) in enumerate(units))]
    summary = draw(st.sampled_from(["", "total", "mean", "stale"]))
    if summary == "mean":
        rows.append(["Mean", f"{times.mean():.1f}", ""])
    elif summary:
        rows.append(["Total", times.sum() * (2 if summary == "stale" else 1), events.sum()])
    if not has_names:
        rows = [row[1:] if i <= len(units) else [row[0], row[2]] for i, row in enumerate(rows)]
    for place in draw(st.lists(st.integers(2, len(rows)), max_size=2)):
        rows.insert(place, [])
    if draw(st.booleans()):
        rows += [[], ["Source: the test rig in hall two"]]
    if draw(st.booleans()):
        rows = [["Pump test of last spring"], [], *rows]
    labels = draw(st.lists(st.sampled_from(LABELS), max_size=4, unique=True))
    box = [[label, draw(st.integers(2, 99999))] for label in labels]
    box = [["Summary", "Value"]] * draw(st.booleans()) + box if box else []
    box = [[]] * draw(st.integers(0, 3)) + box
    gap, width = draw(st.integers(0, 2)), 3 if has_names else 2
    lines = []
    for i in range(max(len(rows), len(box))):
        own = [*(rows[i] if i < len(rows) else []), *[""] * 5][: width + gap]
        lines.append(",".join(map(str, [*own, *(box[i] if i < len(box) else [])])))
    may_speak = summary == "stale" or (bool(labels) and not gap)
    return lf.Sample.from_times(times, events), "\n".join(lines), may_speak


@settings(max_examples=400)
@given(surrounded_tables())
def test_the_result_is_the_clean_one_or_a_message_names_the_cause(case):
    clean, text, may_speak = case
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        try:
            sample = read(text)
        except lf.DataError as error:
            message = str(error)
        else:
            assert sample == clean
            assert may_speak or not raised
            return
    assert may_speak or "is the sum of the others" in message
    assert "row" in message or "--" in message


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("hours,failed,box,value|5,1,Mean,7|6,1,Total,29|8,1,,|10,1,,", [5, 6, 8, 10]),
        ("Mean,7,,hours|Total,29,,5|,,,6|,,,8|,,,10", [5, 6, 8, 10]),
        ("hours,,what,x|5,,Mean,7|6,,Total,29|8,,Rig,2|10,,Max,10", [5, 6, 8, 10]),
        ("site,hours|N,5|N,6|N Total,11|S,8|S,10|S Total,18|Grand Total,29", [5, 6, 8, 10]),
        ("id,hours|a,5|b,6|c,8|d,10|Max,10|Median,7|Std dev,2.2", [5, 6, 8, 10]),
        ("hours,level|5,min|6,min|8,max|10,max", [5, 6, 8, 10]),
        ("hours,level|5,min|6,max|8,min|10,max", [5, 6, 8, 10]),
        ("name,hours|Source 1,5|Source 2,6|Source 3,8|Source 4,10", [5, 6, 8, 10]),
        ("Test 7,,,|,,part,wear|,,a,5|,,b,6|,,c,8|,,d,10", [5, 6, 8, 10]),
    ],
)
def test_only_what_is_no_data_is_skipped(text, times):
    labels = [name for name in ("box", "site", "level") if name in text]
    assert read(text, ignore=labels) == lf.Sample.from_times(times)


def test_a_total_that_does_not_add_up_gets_a_question_or_a_warning():
    text = "id,hours|a,5|b,6|c,8|Total,40"
    with pytest.raises(lf.DataError, match=r"'Total' stands in row 5.*--totals.*--no-totals"):
        read(text)
    assert read(text, totals=True) == lf.Sample.from_times([5, 6, 8])
    assert read(text, totals=False) == lf.Sample.from_times([5, 6, 8, 40])
    with pytest.warns(lf.DataWarning, match="'Total' stands in row 5.*It is skipped"):
        assert read("id,hours,event|a,5,1|b,6,1|c,8,0|Total,40,").n == 3


def test_a_first_row_with_a_missing_time_is_no_row_of_units():
    with pytest.raises(lf.DataError, match="row 2"):
        read("hours,status|,S|5,F|7,F|9,S")
