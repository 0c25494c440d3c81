import datetime

import lifeframe_fleet as fleet
import numpy as np
import openpyxl
import pytest

import lifeframe as lf

SHIPPED, RETURNS = [200, 260, 310], [[2, 5, 7], [None, 3, 6], [None, None, 1]]
CHART = fleet.nevada(SHIPPED, RETURNS)


def text_of(headings, labels, corner="month,shipped"):
    cells = [",".join("" if c is None else str(c) for c in row) for row in RETURNS]
    rows = zip(labels.split(","), SHIPPED, cells, strict=True)
    return f"{corner},{headings}\n" + "".join("{},{},{}\n".format(*row) for row in rows)


@pytest.mark.parametrize(
    ("headings", "labels", "unit"),
    [
        ("Nov,Dec,Jan", None, "months"),
        ("November 2024,December 2024,January 2025", None, "months"),
        ("Nov-24,Dec-24,Jan-25", "Nov,Dec,Jan", "months"),
        ("Nov,Dec,Jan", "2024-11,2024-12,2025-01", "months"),
        ("2024-11-30,2024-12-31,2025-01-31", "2024-11-01,2024-12-01,2025-01-01", "months"),
        ("01/02/2024,01/03/2024,01/04/2024", None, "months"),
        ("02/01/2024,03/01/2024,04/01/2024", None, "months"),
        ("11/2024,12/2024,01/2025", None, "months"),
        ("202409,202410,202411", None, "months"),
        ("Returns Jul,Returns Aug,Returns Sept", "Jun,Jul,Aug", "months"),
        ("Q4 2024,Q1 2025,Q2 2025", None, "quarters"),
        ("2024-W52,2025-W01,2025-W02", None, "weeks"),
        ("2024-01-22,2024-01-29,2024-02-05", None, "weeks"),
        ("2021,2022,2023", None, "years"),
        ("Month 1,Month 2,Month 3", "Lot 71,Lot 72,Lot 75", "months"),
        ("1,2,3", None, "periods"),
        ("listopad,prosinec,leden", None, "months"),
        ("listopad,studeni,prosinac", None, "months"),
        ("ноябрь 2024,декабрь 2024,январь 2025", None, "months"),
        ("كانون الأول,كانون الثاني,شباط", None, "months"),
        ("marraskuu,joulukuu,tammikuu", None, "months"),
        ("2024年11月,2024年12月,2025年1月", None, "months"),
        ("Jan 25,Feb 25,Mrz 25", "Dez 24,Jan 25,Feb 25", "months"),
        ("01/02/2024,01/03/2024,01/04/2024", "2/1/2024,3/1/2024,4/1/2024", "months"),
        ("Feb 2024,Mar 2024,Apr 2024", "01.02.2024,01.03.2024,01.04.2024", "months"),
        ("KW 1,KW 2,KW 3", "KW 52,KW 1,KW 2", "weeks"),
        ("Mai,Juni,Juli", None, "months"),
    ],
)
def test_headings_of_every_kind_give_one_sample(write, headings, labels, unit):
    sample = fleet.read_nevada(write(text_of(headings, labels or headings)))
    assert sample == CHART
    assert sample.provenance.unit == unit


@pytest.mark.parametrize(
    "text",
    [
        "shipped,Jan,Feb,Mar\n200,2,5,7\n260,,3,6\n310,,,1\n",
        ",,Jan,Feb,Mar\nJan,200,2,5,7\nFeb,260,0,3,6\nMar,310,-,-,1\n",
        "Sold in,Jan,Feb,Mar,Units\nJan,2,5,7,200\nFeb,,3,6,260\nMar,,,1,310\n",
        "Pump returns\n\nShip month;Qty;Jan;Feb;Mar;Total\nJan;200;2;5;7;14\nFeb;260;;3;6;9\n"
        "Mar;310;;;1;1\nTotal;770;2;8;14;24\n",
        "month,shipped,Dec,Jan,Feb,Mar\nDec,200,,2,5,7\nJan,260,,,3,6\nFeb,310,,,,1\n",
        "month,shipped,1,2,3\nJan,200,2,5,7\nFeb,260,3,6,\nMar,310,1,,\n",
        "Mar,Feb,Jan,shipped,month\n7,5,2,200,Jan\n6,3,,260,Feb\n1,,,310,Mar\n",
        "month,Jan,Feb,Mar\nshipped,200,260,310\nJan,2,,\nFeb,5,3,\nMar,7,6,1\n",
        "age,Jan,Feb,Mar\nsold,200,260,310\n1,2,3,1\n2,5,6,\n3,7,,\n",
        "Monat,Menge,Mai,Juni,Juli\nMai,200,2,5,7\nJuni,260,,3,6\nJuli,310,,,1\n,770,2,8,14\n",
    ],
)
def test_layouts_of_every_kind_give_one_sample(write, text):
    assert fleet.read_nevada(write(text)) == CHART


def test_a_workbook_with_real_dates(tmp_path):
    book, months = openpyxl.Workbook(), [datetime.datetime(2025, m, 1) for m in (1, 2, 3)]
    book.active.append(["Returns of the pump"])
    book.active.append(["Shipped in", "Shipped", *months])
    for month, units, row in zip(months, SHIPPED, RETURNS, strict=True):
        book.active.append([month, units, *row])
    book.save(tmp_path / "chart.xlsx")
    assert fleet.read_nevada(tmp_path / "chart.xlsx") == CHART


def test_a_chart_by_columns_names_a_bad_cell_and_an_unused_column(write):
    text = "Sold 2027,Sold 2028,Sold 2029,note\n200,260,310,\n2,3,1,checked\n5,6,,\n7,,,\n"
    assert "not used: 'note'" in fleet.read_nevada(write(text)).source
    with pytest.raises(lf.DataError, match="row 2, column 'Sold 2027'"):
        fleet.read_nevada(write(text.replace("200,", "n/a,")))


def test_a_column_of_counts_is_never_dropped_silently(write):
    text = "month,shipped,Jan 25,Feb 25,{}\nJan 25,200,2,5,7\nFeb 25,260,,3,6\n"
    with pytest.raises(lf.DataError, match="'Qzx 25' is not among the chart's periods"):
        fleet.read_nevada(write(text.format("Qzx 25")))
    path = write(text.format("latest"))
    assert "'latest' holds counts" in fleet.read_nevada(path).provenance.warnings[0]
    assert not fleet.read_nevada(path, ignore="latest").provenance.warnings


def test_month_names_may_repeat(write):
    months = [f"{datetime.date(2000, m % 12 + 1, 1):%b}" for m in range(14)]
    rows = (f"{month},90{',' * i}{',1' * (14 - i)}" for i, month in enumerate(months))
    sample = fleet.read_nevada(write("\n".join([f"month,shipped,{','.join(months)}", *rows])))
    assert sample.lower[sample.running].tolist() == list(range(14, 0, -1))


def test_labels_place_rows_across_a_gap_and_the_newest_units_are_forecast(write):
    text = "month,shipped,Feb,Mar,Apr\nJan,200,2,5,7\nMar,260,,,3\nApr,500,,,\n"
    fit = lf.fit(fleet.read_nevada(write(text)), "weibull")
    found = fleet.forecast(fit, [1], resamples=19)
    chances = 1 - fit.distribution.conditional_reliability(1, np.array([3, 1, 0]))
    assert found.expected == pytest.approx(chances @ [186, 257, 500])


def test_a_chart_that_stops_at_an_age_shows_its_limit():
    sample = fleet.nevada(SHIPPED, [[2, 5, None], *RETURNS[1:]])
    found = fleet.forecast(lf.fit(sample, "weibull"), [9], method="plug_in")
    assert (found.age_limit, found.running) == (2, 309)
    assert "taken as the age limit" in found.warnings[0]


def test_returns_past_the_limit_are_not_lost_silently():
    sample = fleet.nevada(SHIPPED, RETURNS, age_limit=2)
    assert (sample.n, sample.failures) == (770, 17)
    assert sample.provenance.warnings[0].startswith("7 returns came after")


def test_resamples_keep_every_shipment_whole():
    life = lf.distribution("weibull", shape=1.5, scale=4)
    batch = CHART.simulate(life, 4000, np.random.default_rng(0))
    survivors = batch.count[:, batch.running[0]]
    assert (batch.n == 770).all()
    law = np.array(SHIPPED[::-1]), life.sf([1, 2, 3])
    assert survivors.mean(axis=0) == pytest.approx(law[0] * law[1], rel=0.003)
    assert survivors.var(axis=0) == pytest.approx(law[0] * law[1] * (1 - law[1]), rel=0.08)


def test_one_period_cannot_fix_two_parameters(write):
    sample = fleet.read_nevada(write("month,shipped,Jan\nJan,100,4\n"))
    with pytest.raises(lf.FitError, match="spread"):
        lf.fit(sample, "weibull")
    assert lf.fit(sample, "exponential").distribution.cdf(1) == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("260,,3", "260,4,3", "row 3, column 'Jan': 4 came back before they were shipped"),
        (",3,6", ",-3,6", "row 3, column 'Feb': -3 is not a number of returns"),
        (",3,6", ",3,6.5", "row 3, column 'Mar': 6.5 is not"),
        (",3,6", ",3,six", "row 3, column 'Mar'"),
        ("2,5,7", "2,,7", "row 2, column 'Feb': the cell is empty"),
        ("260", "8", "row 3: 9 came back, of 8 shipped"),
        ("260", "", "row 3, column 'shipped'"),
        ("Feb,Mar\n", "Feb,Apr\n", "'Apr' does not follow 'Feb'"),
        ("\nFeb", "\nFbe", "row 3, column 1: 'Fbe' is not a date"),
        ("\nJan", "\nOct", "row 2: the shipment is older"),
        ("310,,,1\n", "310,,,1\nJun,50,,,\n", "row 5: the shipment enters service after"),
    ],
)
def test_a_bad_cell_is_named(write, old, new, message):
    with pytest.raises(lf.DataError, match=message):
        fleet.read_nevada(write(text_of("Jan,Feb,Mar", "Jan,Feb,Mar").replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        "time,event,x1,x2\n5,1,3,4\n8,0,1,9\n9,1,2,2\n",
        "time,event,x1,x2\n5,1,1,0\n8,0,0,1\n9,1,0,0\n",
        "km,x1,x2\n500,1,0\n800,0,1\n900,1,0\n950,0,0\n",
        "lower,upper\n1,2\n2,4\n4,\n",
        "5,1\n8,0\n9,1\n",
        "shipped,hours,failed\n1,5,1\n2,8,0\n3,9,1\n",
    ],
)
def test_other_tables_are_not_charts(write, text):
    with pytest.raises(lf.DataError, match="not a Nevada chart"):
        fleet.read_nevada(write(text))
