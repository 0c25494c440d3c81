import datetime
import re
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import lifeframe as lf

ROWS = [["Pump test"], [], ["hours", "failed"], [1.234, True], ["2,5", False], [970, True]]
EXPECTED = lf.Sample.from_times([1.234, 2.5, 970], [1, 0, 1])
SHEET, NAMES = "xl/worksheets/sheet1.xml", ("office", "table", "text")


def xlsx(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def xls(path, data):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(data):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(str(path))


def ods(path, data):
    pd.DataFrame([[*row, None, None][:2] for row in data]).to_excel(
        path, header=False, index=False, engine="odf"
    )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_stored_numbers_follow_no_locale(tmp_path, write):
    path = tmp_path / f"data.{write.__name__}"
    write(path, data=ROWS)
    assert lf.read(path) == EXPECTED


def test_the_sheet_is_asked_for_only_if_several_hold_numbers(tmp_path):
    assert lf.read(xlsx(tmp_path / "a.xlsx", about=[["Read me"]], data=ROWS)) == EXPECTED
    path = xlsx(tmp_path / "b.xlsx", old=[["time"], [1]], new=ROWS)
    with pytest.raises(lf.DataError, match=r"'old', 'new'.*--sheet"):
        lf.read(path)
    assert lf.read(path, sheet="NEW") == lf.read(path, sheet=2) == EXPECTED


def test_stored_dates_are_read(tmp_path):
    day = datetime.datetime(2024, 2, 1)
    path = xlsx(tmp_path / "a.xlsx", data=[["start", "end"], [day, day + datetime.timedelta(2.5)]])
    assert lf.read(path, unit="days") == lf.Sample.from_times([2.5])


def test_an_error_cell_is_no_empty_row(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", about=[["x"]], data=[["time"], [3], ["#DIV/0!"], [4]])
    with pytest.raises(lf.DataError, match="row 3, column 'time'"):
        lf.read(path)


def test_an_error_cell_in_an_xls_file_is_no_open_bound(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([["lower", "upper"], [3, 5], [4], [6, 9]]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save(str(tmp_path / "a.xls"))
    with pytest.raises(lf.DataError, match="row 3, column 'upper': '#DIV/0!'"):
        lf.read(tmp_path / "a.xls")


@pytest.mark.parametrize("row", [3, 5])
def test_a_formula_that_was_never_computed_is_no_empty_row(tmp_path, row):
    cells = [["time"], [3], [5], [9]]
    cells.insert(row - 1, ["=2*4"])
    with pytest.raises(lf.DataError, match=f"row {row}, column 'time': '#FORMULA"):
        lf.read(xlsx(tmp_path / "a.xlsx", data=cells))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("lifeframe.reading.cells.workbooks.MOST_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(
        xlsx(tmp_path / "a.xlsx", data=ROWS), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(3 * 10**6))
    with pytest.raises(lf.DataError, match="unpacks to 3 MB"):
        lf.read(tmp_path / "a.xlsx")


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(lf.DataError, match="1,048,576 rows"):
        lf.read(tmp_path / "a.xlsx")


def test_a_damaged_workbook_is_refused(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", data=ROWS)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(lf.DataError, match="damaged"):
        lf.read(path)


def test_a_missing_extra_gives_the_command_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(lf.LifeframeError, match=r'pip install "lifeframe\[excel\]"'):
        lf.read(xlsx(tmp_path / "a.xlsx", data=ROWS))


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part].decode()).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def raw_ods(path, *rows):
    """A sheet from the XML of its rows, under prefixes that no program uses."""
    spaces = (f'xmlns:{n[0]}{n[1]}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in NAMES)
    table = f'<ta:table ta:name="data">{"".join(rows)}</ta:table>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<of:body {' '.join(spaces)}>{table}</of:body>")
    return path


def ods_row(*cells, attributes=""):
    return f"<ta:table-row {attributes}>{''.join(cells)}</ta:table-row>"


def ods_cell(value, attributes=""):
    kind = "string" if isinstance(value, str) else "float"
    attributes += "" if "value-type" in attributes else f' of:value-type="{kind}"'
    stored = "" if kind == "string" else f'of:value="{value}"'
    return f"<ta:table-cell {attributes} {stored}><te:p>{value}</te:p></ta:table-cell>"


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!"])
@pytest.mark.parametrize("prefix", ["", "x:"])
def test_an_error_cell_is_no_open_bound_however_its_xml_is_written(tmp_path, error, prefix):
    def change(xml):
        xml = xml.replace("#DIV/0!", error).replace('r="B3" t="e"', "t='e' r='B3'")
        spaced = xml.replace("xmlns=", "xmlns:x=") if prefix else xml
        return re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}", spaced)

    path = xlsx(tmp_path / "a.xlsx", data=[["lower", "upper"], [3, 5], [4, "#DIV/0!"], [6, 9]])
    with pytest.raises(lf.DataError, match=f"row 3, column 'upper': '{error}'"):
        lf.read(rewritten(path, SHEET, change))


@pytest.mark.parametrize("attributes", ['of:string-value=""', 'of:value-type="float" of:value="0"'])
def test_an_error_cell_in_an_ods_file_is_no_open_bound(tmp_path, attributes):
    error = ods_cell("#DIV/0!", f'ta:formula="of:=1/0" {attributes}')
    rows = ods_row(ods_cell("lower"), ods_cell("upper")), ods_row(ods_cell(3), error)
    with pytest.raises(lf.DataError, match="row 2, column 'upper': '#DIV/0!'"):
        lf.read(raw_ods(tmp_path / "a.ods", *rows))


def merged_and_hidden(path, header):
    rows = [header, [3, 4], [5, 9], [6]]
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(xlsx(path, data=rows))
        book.active.merge_cells("B3:B4")
        book.active.row_dimensions[2].hidden = True
        book.save(path)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data", cell_overwrite_ok=True)
        for i, j, cell in ((i, j, c) for i, row in enumerate(rows) for j, c in enumerate(row)):
            sheet.write(i, j, cell)
        sheet.write_merge(2, 3, 1, 1, 9)
        sheet.row(1).hidden = True
        book.save(str(path))
    else:
        raw_ods(
            path,
            ods_row(*map(ods_cell, header)),
            ods_row(ods_cell(3), ods_cell(4), attributes='ta:visibility="filter"'),
            ods_row(ods_cell(5), ods_cell(9, 'ta:number-rows-spanned="2"')),
            ods_row(ods_cell(6), "<ta:covered-table-cell/>"),
        )
    return path


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods"])
def test_a_merged_value_holds_in_each_row_and_hidden_rows_are_mentioned(tmp_path, name):
    with pytest.warns(lf.DataWarning, match="hidden data, in row 2") as caught:
        sample = lf.read(merged_and_hidden(tmp_path / name, ["lower", "upper"]))
    assert sample == lf.Sample.from_intervals([3, 5, 6], [4, 9, 9])
    assert sample.provenance.warnings == tuple(str(each.message) for each in caught)
    assert "merged cells in rows 3 and 4" in sample.source
    path = merged_and_hidden(tmp_path / name, ["time", "count"])
    with pytest.warns(lf.DataWarning), pytest.raises(lf.DataError, match=r"row 4.*#MERGED"):
        lf.read(path)


def test_the_padding_of_an_ods_file_is_not_counted(tmp_path):
    pad = '<ta:table-cell ta:number-columns-repeated="16383"/>'
    rows = [ods_row(ods_cell(value), pad) for value in ("hours", 3)]
    rows.append(ods_row(ods_cell(5), pad, attributes='ta:number-rows-repeated="2"'))
    rows.append(ods_row(pad, attributes='ta:number-rows-repeated="1048570"'))
    assert lf.read(raw_ods(tmp_path / "a.ods", *rows)) == lf.Sample.from_times([3, 5, 5])


@pytest.mark.parametrize(
    ("value", "down", "across"),
    [(1, 10**12, 1), (1, 1, 10**12), (1, 10**6, 40), ("x" * 9999, 10**6, 1)],
    ids=["rows", "columns", "cells", "text"],
)
def test_an_ods_file_whose_repeats_pass_the_limit_is_refused(tmp_path, value, down, across):
    cell = ods_cell(value, f'ta:number-columns-repeated="{across}"')
    row = ods_row(cell, attributes=f'ta:number-rows-repeated="{down}"')
    with pytest.raises(lf.DataError, match="limit"):
        lf.read(raw_ods(tmp_path / "a.ods", row))


def test_durations_are_times_in_hours_or_the_unit_given(tmp_path):
    spans = [[datetime.timedelta(hours=hours)] for hours in (6, 36)]
    cells = (ods_cell("", f'of:value-type="time" of:time-value="PT{h}H00M00S"') for h in (6, 36))
    for path in (
        xlsx(tmp_path / "a.xlsx", data=[["time"], *spans]),
        xlsx(tmp_path / "b.xlsx", data=[["time"], [datetime.time(6)], spans[1]]),
        raw_ods(tmp_path / "a.ods", ods_row(ods_cell("time")), *map(ods_row, cells)),
    ):
        hours, days = lf.read(path), lf.read(path, unit="days")
        assert (hours, hours.provenance.unit) == (lf.Sample.from_times([6, 36]), "hours")
        assert (days, days.provenance.unit) == (lf.Sample.from_times([0.25, 1.5]), "days")


def test_a_time_of_day_beside_a_date_is_no_duration(tmp_path):
    rows = [[datetime.date(2024, 2, day), datetime.time(day)] for day in (1, 2)]
    with pytest.raises(lf.DataError, match="row 2, column 'time'"):
        lf.read(xlsx(tmp_path / "a.xlsx", data=[["date", "time"], *rows]))


def test_an_odd_cell_in_an_unused_column_stops_nothing(tmp_path):
    rows = [["hours", "failed", "note"], [4e6, 1, 1e13], [5, 0, "#REF!"], [6, 1, -1e13]]
    book = openpyxl.load_workbook(path := xlsx(tmp_path / "a.xlsx", data=rows))
    for place, style in (("A2", "#,##0"), ("C2", "[h]:mm:ss"), ("C4", "yyyy-mm-dd")):
        book.active[place].number_format = style
    book.save(path)
    assert lf.read(path) == lf.Sample.from_times([4e6, 5, 6], [1, 0, 1])


@pytest.mark.parametrize("change", [lambda xml: xml[:-20], lambda xml: f"<!DOCTYPE a>{xml}"])
def test_a_sheet_whose_xml_is_not_a_spreadsheets_is_refused(tmp_path, change):
    with pytest.raises(lf.DataError, match="The workbook"):
        lf.read(rewritten(xlsx(tmp_path / "a.xlsx", data=ROWS), SHEET, change))
