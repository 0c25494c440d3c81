import datetime
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import lifeframe as lf

ROWS = [["Pump test"], [], ["hours", "failed"], [1.234, True], ["2,5", False], [970, True]]
EXPECTED = lf.Sample.from_times([1.234, 2.5, 970], [1, 0, 1])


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
