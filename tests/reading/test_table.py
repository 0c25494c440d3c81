"""The table behind a sample, its provenance, and sources that are no file."""

import datetime
import io
import json
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import lifeframe as lf

pytestmark = pytest.mark.filterwarnings("error::lifeframe.DataWarning")

COLUMNS = {"km": [12.5, 88.0, 970.0], "censored": [0, 0, 1]}
EXPECTED = lf.Sample.from_times([12.5, 88, 970], [1, 1, 0])


def table(text, **options):
    return lf.read_table(io.StringIO(text.replace("|", "\n")), **options)


def test_a_table_gives_its_columns_by_name_or_place():
    loads = table("Test 7||hours;Load;site|1.200;2,5;N|80,5;;S|Total;;")
    assert (loads.names, loads.row_numbers.tolist()) == (["hours", "Load", "site"], [4, 5])
    assert loads.numbers("HOURS").tolist() == loads.numbers(1).tolist() == [1200, 80.5]
    assert loads.numbers("load", blank=0).tolist() == [2.5, 0]
    assert loads.text("site") == ["N", "S"]
    assert [loads.is_numeric(name) for name in loads.names] == [True, True, False]
    assert "totals in row 6 skipped" in loads.notes
    with pytest.raises(lf.DataError, match="row 5, column 'Load': the cell is empty"):
        loads.numbers("load")
    with pytest.raises(lf.DataError, match="row 4, column 'site': 'N' is not a number"):
        loads.numbers("site", blank=0)


def test_columns_set_aside_take_no_role_and_can_still_be_asked_for():
    whole = table("hours,treated,n|5,1,2|7,0,3|9,0,1")
    aside = whole.without("treated", "n")
    assert aside.to_sample() == lf.Sample.from_times([5, 7, 9])
    assert (aside.unused, aside.numbers("n").tolist()) == (["treated", "n"], [2, 3, 1])
    assert lf.read_table(whole) is whole
    assert lf.read(aside, event="treated") == lf.Sample.from_times([5, 7, 9], [1, 0, 0])
    with pytest.raises(lf.DataError, match="too late for delimiter"):
        lf.read_table(whole, delimiter=";")


def test_observations_lead_back_to_their_rows():
    counts = table("hours,failures,suspensions,volts|5,3,4,10|7,0,0,20|9,1,2,30")
    rows = np.searchsorted(counts.row_numbers, counts.to_sample().row_numbers)
    assert counts.numbers("volts")[rows].tolist() == [10, 10, 30, 30]


def test_a_table_need_be_no_sample():
    chart = table(",shipped,1,2|Jun,100,3,4|Jul,140,-,2")
    assert (chart.names, chart.column_numbers) == (["column 1", "shipped", "1", "2"], [1, 2, 3, 4])
    assert chart.text("column 1") == chart.text(1) == ["Jun", "Jul"]
    np.testing.assert_array_equal(chart.numbers("1", blank=np.nan), [3, np.nan])


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        ("Life (h)|3|4", {}, "hours"),
        ("time_months|3|4", {}, "months"),
        ("Stunden|3|4", {}, "hours"),
        ("life|3 km|4 km", {}, "km"),
        ("Life (1000 cycles)|3|4", {}, "1000 cycles"),
        ("million revolutions|3|4", {}, ""),
        ("time|3|4", {}, ""),
        ("y|3|4", {}, ""),
        ("time|3|4", {"unit": "landings"}, "landings"),
        ("days|3|4", {"unit": "hours"}, "days"),
        ("Hours Lower,Hours Upper|3,4", {}, "hours"),
        ("start,end|2024-01-01,2024-01-15", {"unit": "week"}, "weeks"),
    ],
)
def test_the_unit_is_the_one_that_the_data_name(text, options, unit):
    assert table(text, **options).to_sample().provenance.unit == unit


def test_the_title_is_the_name_of_the_file_or_data_set(tmp_path):
    (tmp_path / "pumps.csv").write_text("time\n3\n4\n")
    assert lf.read(tmp_path / "pumps.csv").provenance.title == "pumps.csv"
    name = lf.names("dataset")[0]
    assert lf.dataset(name).provenance.title == name


def test_a_warning_reaches_the_terminal_the_json_and_the_report(cli, tmp_path):
    warnings.simplefilter("default")
    (tmp_path / "a.csv").write_text("hours,Art\n5,kaputt\n7,heil\n9,kaputt\n12,kaputt\n")
    report = tmp_path / "a.html"
    result = cli(
        "fit", str(tmp_path / "a.csv"), "--json", "--test", "none", "--report", str(report)
    )
    for text in (result.err, json.dumps(result.json()), report.read_text()):
        assert "Every unit is taken as failed" in text


class ArrowTable:
    """Has the members of a pyarrow table that the reader relies on."""

    class Column(tuple):
        def to_pylist(self):
            return list(self)

    column_names, columns = list(COLUMNS), list(map(Column, COLUMNS.values()))


@pytest.mark.parametrize(
    "source",
    [
        *(pd.DataFrame(COLUMNS).to_dict(orient) for orient in ("dict", "list", "records", "index")),
        {"km": {7: 12.5, 8: 88, 9: 970}, "censored": {9: 1, 8: 0, 7: 0}},
        pd.DataFrame(COLUMNS).set_index("km"),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pl.LazyFrame(COLUMNS),
        ArrowTable(),
    ],
)
def test_other_kinds_of_frame_give_their_values(source):
    assert lf.read(source) == EXPECTED


@pytest.mark.parametrize("frame", [dict, pd.DataFrame])
def test_a_missing_end_date_is_a_running_unit(frame):
    start, end = np.array([["2024-01-01"] * 3, ["2024-01-03", "NaT", "NaT"]], dtype="M8[ns]")
    text = io.StringIO(pd.DataFrame({"start": start, "end": end}).to_csv(na_rep="NaT"))
    for source in (frame({"start": start, "end": end}), text):
        sample = lf.read(source, unit="days", as_of="2024-01-11")
        assert sample == lf.Sample.from_times([2, 10, 10], [1, 0, 0])


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_durations_in_a_frame_are_hours(frame):
    spans = [datetime.timedelta(hours=hours) for hours in (6, 36)]
    for cells in (spans, np.array(spans, dtype="m8[ns]")):
        assert lf.read(frame({"life": cells})) == lf.Sample.from_times([6, 36])


def test_an_interval_from_zero_is_no_left_censoring_on_the_whole_line():
    bins = np.repeat([(-2, -1), (-1, 0), (0, 1), (1, 2)], [3, 7, 7, 3], axis=0)
    normal = lf.fit(stats.CensoredData(interval=bins), "normal").params
    assert normal == pytest.approx({"mu": 0, "sigma": 0.874}, abs=1e-3)
    positive = stats.CensoredData(interval=bins + 2)
    ranking = lf.compare(positive, ["weibull", "normal"])
    logliks = sorted(lf.fit(positive, name).loglik for name in ("weibull", "normal"))
    assert sorted(fit.loglik for fit in ranking.fits) == pytest.approx(logliks)
