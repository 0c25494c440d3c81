# ruff: noqa: RUF001
"""Files as people save them: each equals the clean sample, or is refused with the cause."""

import io
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeframe as lf

TIMES = [12.5, 1300.25, 88, 240.75, 970, 31]
EVENTS = [1, 0, 1, 1, 0, 1]
COMPLETE, CENSORED = lf.Sample.from_times(TIMES), lf.Sample.from_times(TIMES, EVENTS)
ARABIC_DIGITS = str.maketrans("0123456789.,", "٠١٢٣٤٥٦٧٨٩٫٬")
PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


def table(header="time,event", line="{t},{e}", words=("0", "1"), number=str):
    rows = (
        line.format(t=number(t), e=words[e], i=i + 1)
        for i, (t, e) in enumerate(zip(TIMES, EVENTS, strict=True))
    )
    return "\n".join([header, *rows]) + "\n"


def comma(time):
    return str(time).replace(".", ",")


def read(content, **options):
    return lf.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


CENSORED_FORMS = {
    **{name: table().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "windows-1252": table("Durée;Défaillance", "{t};{e}", number=comma).encode("cp1252"),
    "windows-1256": table("الزمن,الحالة", words=("يعمل", "عطل")).encode("cp1256"),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "tabs": table("time\tevent", "{t}\t{e}"),
    "spaces": table("time event", "  {t}   {e}"),
    "spaces and decimal commas": table("time event", "{t} {e}", number=comma),
    "aligned names": table("Time to failure   Event", "{t}     {e}"),
    "separator hint": "sep=;\n" + table("time;event", "{t};{e}"),
    "quoted": table('"time","event"', '"{t}","{e}"'),
    "quoted decimal commas": table(line='"{t}",{e}', number=comma),
    "thousands commas": table(line='"{t}",{e}', number="{:,}".format),
    "thousands points": table(
        "time;event", "{t};{e}", number=lambda t: f"{t:,}".translate({44: 46, 46: 44})
    ),
    "thousands spaces": table(
        "time;event", "{t};{e}", number=lambda t: comma(f"{t:_}").replace("_", "\u202f")
    ),
    "arabic digits": table(
        "الوقت،فشل", "\u200f{t}،{e}", "٠١", lambda t: f"{t:,}".translate(ARABIC_DIGITS)
    ),
    "persian digits": table().translate(PERSIAN_DIGITS),
    "padded": table(" TIME (h) , Event ", "\xa0{t}\xa0, {e}"),
    "title": "Pump test 2024\nExported:,2024-05-01\n\n" + table(),
    "units row": table("time,event\n(h),(0/1)"),
    "empty rows and columns": table(",time,,event,", ",{t},,{e},\n,,,,"),
    "row numbers": table(",hours,failed", "{i},{t},{e}"),
    "identifiers": table("Serial No,value,event,sex", "90{i}7,{t},{e},{e}"),
    "totals": table("id,time,event", "{i},{t},{e}") + "Total,2642.5,4\n\nSource: test rig\n",
    "markdown": "```\n" + table("| time | event |\n| --- | --- |", "| {t} | {e} |") + "```\n",
    "booleans": table(words=("FALSE", "TRUE")),
    "yes and no": table("time,failed?", words=("No", "yes")),
    "letters": table("time,x", words="SF"),
    "words": table("time,censored", words=("Suspended", "failed")),
    "censored": table("time,censored", words="10"),
    "both": table("time,event,censored", "{t},{e}", words=("0,1", "1,0")),
    "status": table("time,status"),
    "legend": table("time;status (1 = censored)", "{t};{e}", words="10"),
    "legend of two codes": table("time;cens [censored=1, dead=2]", "{t};{e}", words="12"),
    "legend in a sentence": table("time,event (0 if failed)", words="10"),
    "details above unknown names": "Units tested,6\n" + table("part,wear,x", "P{i},{t},{e}", "SF"),
    "summary above": "a,b\n1,2\n3,4\n\n" + table(),
    "decimal codes": table(words=("0.0", "1.0")),
    "plus signs": table("time", "{t}{e}", words=("+", "")),
    "plus signs in a list": "12.5, 1300.25+, 88, 240.75, 970+, 31",
    "no header": table("", words="SF"),
    "intervals": "left,right\n"
    + "\n".join(f"{t},{t if e else ''}" for t, e in zip(TIMES, EVENTS, strict=True)),
}
COMPLETE_FORMS = {
    "any name": table("wear", "{t}"),
    "name with spaces": table("Time to first failure", "{t}"),
    "no header": table("", "{t}"),
    "decimal commas": table("Stunden", "{t}", number=comma),
    "decimal commas without a header": table("", "{t}", number=comma),
    "thousands commas": table("km", "{t}", number="{:,}".format),
    "units in cells": table("life", "{t} h"),
    "row numbers": table("n,x", "{i},{t}"),
    "row numbers without a header": table("", "{i}\t{t}"),
    "one line": "12.5 1300.25 88 240.75 970 31",
    "one line with decimal commas": "12,5; 1300,25; 88; 240,75; 970; 31",
    "grid": "Table 3: failure times\n12.5  1300.25  88  240.75\n970  31\n",
    "grid with commas": "12.5, 1300.25, 88,\n240.75, 970, 31\n",
    "grid with decimal commas": "12,5 1300,25 88,0\n240,75 970,0 31,0\n",
    "closing full stop": "12.5, 1300.25, 88,\n240.75, 970, 31.0.\n",
    "r vector": "x <- c(12.5, 1300.25, 88,\n       240.75, 970, 31)\n",
    "r output": "[1] 12.5 1300.25 88 240.75\n[5] 970 31\n",
    "python list": "[12.5,1300.25,88,240.75,970,31]",
    "totals": table("time", "{t}") + "Total: 2642.5\n",
}


@pytest.mark.parametrize("form", CENSORED_FORMS)
def test_censored_forms_equal_the_clean_sample(form):
    assert read(CENSORED_FORMS[form]) == CENSORED


@pytest.mark.parametrize("form", COMPLETE_FORMS)
def test_complete_forms_equal_the_clean_sample(form):
    assert read(COMPLETE_FORMS[form]) == COMPLETE


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            table("time,cens"),
            "--censored cens",
            {"censored": "cens"},
            lf.Sample.from_times(TIMES, 1 - np.array(EVENTS)),
        ),
        (table("time,xyz"), "looks like a status", {"event": "XYZ"}, CENSORED),
        (table("time,xyz"), "--ignore xyz", {"ignore": "xyz"}, COMPLETE),
        (table(""), "--event 2", {"event": 2}, CENSORED),
        (table("time,status", words="12"), "--failed 2", {"failed": 2}, CENSORED),
        (table("a,b", "{t},{e}5"), "any of 'a', 'b'", {"time": "a"}, COMPLETE),
        ("12.5 1300.25\n88 240.75\n970 31", "--as-list", {"as_list": True}, COMPLETE),
        (
            "x\n1,234\n2,507\n",
            "1234 or 1.234",
            {"decimal": ","},
            lf.Sample.from_times([1.234, 2.507]),
        ),
        ("x\n850\n1.200\n", "1200 or 1.200", {"decimal": ","}, lf.Sample.from_times([850, 1200])),
        ("10,3\n20,5\n", "one number or two", {"decimal": ","}, lf.Sample.from_times([10.3, 20.5])),
        (table("x", "{t}") + "2642.5", "sum of the others", {"totals": True}, COMPLETE),
        (
            "start,stop\n1,5\n2,7\n",
            "--entry start",
            {"entry": "start", "time": "stop"},
            lf.Sample.from_times([5, 7], entry=[1, 2]),
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, options, expected):
    with pytest.raises(lf.DataError, match=message):
        read(content)
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time\n", "empty"),
        ("Title\n\ntime\n3\n4x\n5", r"row 5, column 'time': '4x' is not a number"),
        ("time\nabc\n3\n4", "row 2, column 'time': 'abc'"),
        ("wear\n3\n4\nabc\n5\n6\n7\n8", "row 4, column 'wear': 'abc'"),
        ("3\n4\nabc\n5\n6\n7\n8", "row 3, column 1: 'abc'"),
        ("time,event\n1,1\n2,0\ntime,event\n3,1", "row 4"),
        ("part,wear\nA,3\nB,lost\nC,5\nD,6\nE,7\nF,8", "row 3, column 'wear': 'lost'"),
        ("time,event,censored\n1,1,0\n2,1,1", "row 3.*contradicts 'event'"),
        ("id,time\nA,10\nB,20\n,30", "sum of the others"),
        ("time\n" + "100.3\n" * 9 + "903", "sum of the others"),
        ("n/a\n3\n4", "row 1, column 1: 'n/a'"),
        ("time\n3\n4\nn/a", "row 4"),
        ("time\n3\n-4", "Negative time in row 3"),
        ("time\n3\n1e999", "row 3"),
        ("time\n3 h\n4 days", "mixes units"),
        ("time;event\n1,5;1\n2.5;1\n3,5;0", "row 3.*decimal mark"),
        ("time,event\n3,1\n4,", "row 3, column 'event': the cell is empty"),
        ("time,event\n3,1\n4,0\n5,7\n6,1", "row 4, column 'event': '7'"),
        ("time,event\n3+,1\n4,1", "row 2.*its status is failed"),
        ("time,event\n1,200,1\n900,1", "beyond the last named column"),
        ('time,note\n3,"open\n4,b\n5,c', "quote opens in line 2"),
        ("time,count\n3,\n4,", "row 2, column 'count'"),
        ("lower,upper\nNA,inf\n1,2", "at least one bound"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)), "neither text nor a workbook"),
    ],
)
def test_a_bad_file_is_reported_by_row_column_and_text(content, message):
    with pytest.raises(lf.DataError, match=message):
        read(content)


def test_counts_entry_and_bounds_go_by_their_usual_names():
    expected = lf.Sample.from_times([5, 9], [1, 0], count=[2, 1000], entry=[1, 0])
    assert read('Age at entry,Age,Died,Qty\n1,5,1,2\n0,9,0,"1,000"') == expected
    inspected = lf.Sample.from_intervals([0, 2, 4], [2, 4, np.inf], count=[3, 1, 5])
    assert read("From;To;Frequency\n;2;3\n2;4;1\n4;;5") == inspected
    assert read("time\n<2\n3\n>4") == lf.Sample.from_intervals([0, 3, 4], [2, 3, np.inf])


def test_a_life_table_counts_failures_and_suspensions():
    sample = read("hours,failures,suspensions\n100,3,0\n200,1,7\n")
    assert sample.describe() == "11 units: 4 failed, 7 censored"


def test_dates_need_a_unit_and_never_guess_their_order():
    content = "Installed,End date\n01/02/2024,03/02/2024\n01/02/2024,\n"
    with pytest.raises(lf.DataError, match="--unit days"):
        read(content)
    with pytest.raises(lf.DataError, match="--date-order dmy"):
        read(content, unit="days")
    with pytest.raises(lf.DataError, match=r"row 3.*--as-of"):
        read(content, unit="days", date_order="dmy")
    for order, days in (("dmy", [2, 60]), ("mdy", [60, 90])):
        sample = read(content, unit="days", date_order=order, as_of="2024-04-01")
        assert sample == lf.Sample.from_times(days, [1, 0])
    spelled = "start;end\n13.01.2024 06:00;14 Jan 2024 6:30 PM\n2024-01-01;2024-01-02T12:00:00\n"
    assert read(spelled, unit="hours") == lf.Sample.from_times([36.5, 36])


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_data_frames_are_read(frame):
    columns = {"km": [float(t) for t in TIMES], "censored": [not e for e in EVENTS]}
    assert lf.read(frame(columns)) == CENSORED
    with pytest.raises(lf.DataError, match="row 2, column 'km': the cell is empty"):
        lf.read(frame({"km": [1.0, None, 3.0]}))


def test_a_command_says_in_one_line_what_it_read(cli, monkeypatch):
    content = "Fleet\n" + table("km,event,driver", "{t},{e},x") + "Total,4,\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode("utf-16"))))
    result = cli("fit", "-", "--json", "--test", "none")
    assert result.json()["params"] == lf.fit(CENSORED, "weibull").params
    assert result.err == (
        "6 units: 4 failed, 2 censored; time from 'km', status from 'event'; row 1 above the data "
        "skipped; totals in row 9 skipped; not used: 'driver'\n"
    )


def test_a_gap_in_a_single_column_is_mentioned():
    assert "1 gap" in read("time\n3\n\n4\n").source


def test_a_missing_or_huge_file_is_refused(tmp_path):
    with pytest.raises(lf.DataError, match=r"nothing\.csv: Cannot open"):
        lf.read(tmp_path / "nothing.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(lf.DataError, match="limit of 200 MB"):
        lf.read(tmp_path / "huge.csv")


@given(
    st.lists(st.floats(1e-300, 1e300), min_size=1, max_size=4), st.sampled_from([",", ";", "\t"])
)
def test_any_double_survives_a_file(times, delimiter):
    content = "\n".join([f"time{delimiter}event", *(f"{t:.16e}{delimiter}1" for t in times)])
    assert read(content) == lf.Sample.from_times(times)


@given(st.text('0123456789,;.\n\t "+-eFS#()c', max_size=40))
def test_any_text_gives_a_sample_or_a_data_error(content):
    try:
        assert read(content).n >= 1
    except lf.DataError as error:
        assert str(error).endswith((".", "?"))  # noqa: PT017
