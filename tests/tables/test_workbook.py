"""`read_table`, on .xlsx workbooks."""

import re
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

from revcomm import read_table

from .conftest import pairs


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def rewritten(path, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_a_workbook_is_read_from_the_sheet_with_numbers(tmp_path):
    data = [["Anneal"], [], [None, "T", "Y"], [None, 1.234, "2,5"], [None, 2, None], [None, 3, 1e-20]]
    data += [[None, "4,125", -0.5]]
    table = read_table(workbook(tmp_path / "a.xlsx", notes=[["Simulated"]], data=data))
    assert pairs(table) == [(1.234, 2.5), (3, 1e-20), (4.125, -0.5)]
    assert table.left_out == {5: "it has no reading"}


def test_of_two_sheets_with_numbers_one_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", May=[[1, 2]], June=[[3, 4]])
    with pytest.raises(ValueError, match="'May' and 'June' both hold numbers"):
        read_table(path)
    assert pairs(read_table(path, sheet="june")) == [(3, 4)]


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        *[(shown, 35.5) for shown in ["0%", "0.0%_)", "0.0%_);(0.0%)", "0.0 %;@", "%0", '[Red]0%" of all"']],
        *[(shown, 0.355) for shown in ['0.0"%"', r"0.0\%", "0.0_%"]],
    ],
)
def test_a_percentage_is_read_as_it_is_shown(tmp_path, number_format, expected):
    path = workbook(tmp_path / "a.xlsx", data=[["T", "Yield (%)"], [20, 0.355]])
    book = openpyxl.load_workbook(path)
    book.active["B2"].number_format = number_format
    book.save(path)
    assert pairs(read_table(path)) == [(20, expected)]


def with_formulas(path, saved, stale=True):
    """A workbook whose f is a formula, with this XML for its saved value."""
    workbook(path, data=[["x", "f", "other"], [1, "=A2-1", 7], [2, 5, 8]])
    rewritten(path, lambda xml: re.sub(rb"</f><v ?/?>(</v>)?", b"</f>" + saved, xml))
    return path if stale else rewritten(path, lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""), "xl/workbook.xml")


@pytest.mark.parametrize(("saved", "stale"), [(b"<v>0</v>", True), (b"<v/>", True), (b"", False)])
def test_a_formula_that_was_never_calculated_is_refused_where_it_is_needed(tmp_path, saved, stale):
    path = with_formulas(tmp_path / "a.xlsx", saved, stale)
    with pytest.raises(ValueError, match=r"row 2, column 'f'.*open the workbook and save it"):
        read_table(path)
    assert pairs(read_table(path, f_column="other")) == [(1, 7), (2, 8)]


@pytest.mark.parametrize(("value", "stale"), [(0, False), (3, True)])
def test_a_formula_that_was_calculated_gives_its_value(tmp_path, value, stale):
    assert pairs(read_table(with_formulas(tmp_path / "a.xlsx", b"<v>%d</v>" % value, stale))) == [(1, value), (2, 5)]


def test_data_that_begin_too_late_on_one_of_several_sheets_name_the_limit(tmp_path):
    with pytest.raises(ValueError, match="limit of 1,000 rows"):
        read_table(workbook(tmp_path / "a.xlsx", notes=[["Simulated"]], data=[["a remark"]] * 1000 + [[1, 2]]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 21 * 2**20, "unpacked, it is larger than the limit"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "damaged"),
        (lambda xml: xml.replace(b'<row r="1"', b'<row r="999999999"'), "damaged"),
        (lambda xml: xml[:-30], "damaged"),
    ],
)
def test_a_workbook_that_swells_or_is_damaged_is_refused(tmp_path, change, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(rewritten(workbook(tmp_path / "a.xlsx", data=[[1, 2]]), change))


def test_columns_under_a_merged_heading_are_chosen_by_number(tmp_path):
    rows = [["Temperature", "Hardness"], [None, 1, 2, "mean"], [350, 138, 140, 139], [450, 245, 247, 246]]
    path = workbook(tmp_path / "merged.xlsx", Sheet=rows)
    assert pairs(read_table(path, x_column=1, f_column=4)) == [(350, 139), (450, 246)]
    for labels in None, {"x": "Temperature", "f": "Hardness"}:
        with pytest.raises(ValueError, match=r"column 3.*f_column"):
            read_table(path, labels=labels)


def test_a_merged_x_stands_for_each_replicate_and_a_merged_reading_counts_once(tmp_path):
    rows = [["x", "Piece", "f", "Mean"], [350, "a", 138, 139], [None, "b", 139], [None, "c", 140], [None, "Mean", 139]]
    book = openpyxl.load_workbook(path := workbook(tmp_path / "a.xlsx", data=[*rows, [None, "d", 7]]))
    for cells in "A2:A5", "D2:D4":
        book.active.merge_cells(cells)
    book.save(path)
    table = read_table(path)
    assert (pairs(table), list(table.left_out)) == ([(350, 138), (350, 139), (350, 140)], [5, 6])
    assert pairs(read_table(path, f_column="Mean")) == [(350, 139)]


def test_an_empty_cell_with_a_style_does_not_make_a_sheet_large(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "a.xlsx", data=[["x", "f"], [1, 2]]))
    book.active["B1048576"].font = Font(bold=True)
    book.save(path)
    assert pairs(read_table(path)) == [(1, 2)]


def test_a_cell_that_is_not_formatted_as_a_percentage_like_the_rest_is_refused(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "a.xlsx", data=[["T", "Yield (%)"], [1, 4.1], [2, 4.3]]))
    book.active["B2"].number_format = "0%"
    book.save(path)
    with pytest.raises(ValueError, match=r"row 3.*4.3 is not shown as a percentage"):
        read_table(path)


@pytest.mark.parametrize("duration", [timedelta(minutes=5), timedelta(hours=30), time(0, 5)])
@pytest.mark.parametrize(("width", "options"), [(2, {}), (3, {}), (3, {"x_column": "Time", "f_column": "Yield"})])
def test_durations_are_refused_and_no_other_column_is_taken_for_them(tmp_path, duration, width, options):
    path = workbook(tmp_path / "a.xlsx", data=[["Time", "Yield", "Mass"][:width], [duration, 41, 2][:width]])
    with pytest.raises(ValueError, match="write durations as plain numbers"):
        read_table(path, **options)
