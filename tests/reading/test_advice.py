"""Following the option that a message suggests gives the right sample."""

import io
import re
import warnings

import pytest

import lifeframe as lf

pytestmark = pytest.mark.filterwarnings("error::lifeframe.DataWarning")

times = lf.Sample.from_times
REMOVALS = times([3, 5, 9, 12, 5, 12], [1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 2, 3])
FLAGGED = times([3, 5, 9, 12], [1, 0, 1, 0])


def read(text, **options):
    return lf.read(io.StringIO(text.replace("|", "\n")), **options)


def message_of(text, options):
    with warnings.catch_warnings(), pytest.raises((lf.DataError, lf.DataWarning)) as raised:
        read(text, **options)
    return str(raised.value)


@pytest.mark.parametrize(
    ("text", "given", "option", "expected"),
    [
        ("time,censored|3,0|5,2|9,0|12,3", {}, "removed", REMOVALS),
        ("time,taken off|3,0|5,2|9,0|12,3", {}, "removed", REMOVALS),
        ("time,event,removed|3,1,0|5,1,2|9,1,0|12,1,3", {}, "removed", REMOVALS),
        ("time,removed|3,0|5,2|9,0|12,3", {"count": "removed"}, "removed", REMOVALS),
        ("time,removed|3,1|5,2", {}, "removed", times([3, 5, 3, 5], [1, 1, 0, 0], [1, 1, 1, 2])),
        ("time,removed|3,0|5,1|9,0|12,1", {}, "censored", FLAGGED),
        ("time,cens|3,0|5,1|9,0|12,1", {}, "censored", FLAGGED),
        ("time,cens|3,1|5,0|9,1|12,0", {}, "event", FLAGGED),
        ("t,event,frequency|3,1,50|5,0,60|9,1,50|12,0,60", {}, "ignore", FLAGGED),
        ("t,event,frequency|3,1,50|5,0,55|9,1,57|12,0,60", {"time": "t"}, "ignore", FLAGGED),
        ("t,frequency|3,5|5,2", {"time": "t"}, "count", times([3, 5], count=[5, 2])),
        ("demands|0|0|1|4", {}, "discrete", times([0, 0, 1, 4], discrete=True)),
        ("days|0|0|1|4", {}, "resolution", times([0, 0, 1, 4], resolution=1)),
        ("id,hours|a,5|b,6|c,8|Total,40", {}, "totals", times([5, 6, 8])),
    ],
)
def test_the_suggested_option_gives_the_right_sample(text, given, option, expected):
    value = re.search(rf"\({option}=(.*?)\)", message_of(text, given))[1]
    value = {"True": True, "1": 1}.get(value, value.strip("'"))
    kept = {name: column for name, column in given.items() if column != value}
    assert read(text, **kept, **{option: value}) == expected


@pytest.mark.parametrize(
    "text",
    [
        "time,removed|3,0|5,2|9,0|12,3",
        "i,x_i,R_i|1,3,0|2,5,2|3,9,0|4,12,3",
        "Failure time,Number withdrawn|3,0|5,2|9,0|12,3",
        "time,failures,removed|3,1,0|5,1,2|9,1,0|12,1,3",
    ],
)
def test_progressive_censoring_is_found_by_its_name(text):
    assert lf.fit(read(text), "weibull").params == pytest.approx(lf.fit(REMOVALS, "weibull").params)


def test_without_guessing_only_the_named_columns_have_a_role():
    text = "hours,failed,count,entry|3,1,5,1|5,0,2,1|9,1,1,0|12,0,7,0"
    sample = read(text, time="hours", event="failed", guess=False)
    assert sample == FLAGGED
    assert "not used: 'count', 'entry'" in sample.source
    with pytest.raises(lf.DataError, match="name the column of times"):
        read(text, guess=False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,Frequency (Hz),event|3,50,1|5,55,0|9,57,1|12,60,0", FLAGGED),
        ("t,state|3,failed|5,retired|9,failed|12,retired", FLAGGED),
        ("t,pump failed|3,1|5,0|9,1|12,0", FLAGGED),
        ("t,fail,event|3,,1|5,,0|9,,1|12,,0", FLAGGED),
        ("t,truncation limit|3,1|5,2", times([3, 5], entry=[1, 2])),
        ("t,truncation limit|3,8|5,8", times([3, 5], cutoff=[8, 8])),
        ("y,volts|3,20|5,20|6,20|9,40|4,40|12,40", times([3, 5, 6, 9, 4, 12])),
    ],
)
def test_names_that_need_no_option(text, expected):
    assert read(text) == expected


def test_rounding_needs_exact_times():
    with pytest.raises(lf.DataError, match="resolution can be used only with exact"):
        read("lower,upper|1,2|2,3", resolution=1)
    with pytest.raises(lf.DataError, match="positive number"):
        read("t|1|2", resolution=0)


def test_text_with_a_point_beside_stored_hundreds_gets_a_question():
    table = {"hours": [120, 340, 990, "1.100", "1.500"]}
    with pytest.raises(lf.DataError, match="--decimal ','"):
        lf.read(table)
    assert lf.read(table, decimal=",") == times([120, 340, 990, 1100, 1500])
