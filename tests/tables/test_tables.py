"""`read_table`, on files as people and spreadsheets save them."""

import math

import pytest

from revcomm import Golden, Run

from .conftest import pairs

CLEAN = "Temperature (°C),Yield (%)\n20.5,41.25\n-3.5,0.00125\n50,1234.5\n"
READINGS = [(20.5, 41.25), (-3.5, 0.00125), (50, 1234.5)]
LABELS = {"x": "Temperature", "x_unit": "°C", "f": "Yield", "f_unit": "%"}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_AS_CLEAN = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": 'T,Y\n"20,5","41,25"\n"-3,5","0,00125"\n50,"1234,5"\n',
    "aligned": "Oven heat   Yield in %   Note\n  20.5    41.25   a b\n  -3.5  0.00125\n    50   1234.5   2 of 3\n",
    "names with single spaces": "Oven temperature Yield\n20.5 41.25\n-3.5 0.00125\n50 1234.5\n",
    "numpy.savetxt": "# f x\n4.125e+01 2.05e+01\n# a pause\n1.25e-03 -3.5e+00\n1.2345e+03 5.0e+01\n",
    "comments with !": "! Batch 3 of 4\n!\n! f x\n41.25 20.5\n!7 8\n0.00125 -3.5\n! from 20 to 80\n1234.5 50\n",
    "numbers in comments": "# from 20 to 80\n" * 9 + "# f,x\n41.25,20.5\n0.00125,-3.5\n1234.5,50\n",
    "comment below the header": CLEAN.replace("20.5", "! batch 3 of 4\n20.5"),
    "! as a flag": "flag,T,Y\n,20.5,41.25\n!,-3.5,0.00125\n,50,1234.5\n",
    "Fortran": " 0.205D+02  0.4125D+02\n-0.35D+01 0.125D-02\n 0.5D+02  0.12345D+04\n",
    "Markdown": "| T | Y |\n|---|--:|\n| 20.5 | 41.25 |\n| -3.5 | 0.00125 |\n| 50 | 1234.5 |\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "byte-order mark, no header": CLEAN.partition("\n")[2].encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + GERMAN,
    "title": "Anneal, batch 7\n\n" + CLEAN,
    "titles with numbers": "Anneal 12 May 2026\nFrom 20 to 80\nBatch 3 of 4\n" + CLEAN,
    "title with numbers, no header": "Anneal 12 May 2026\n20.5 41.25\n-3.5 0.00125\n50 1234.5\n",
    "title, no header": "Batch 7\n" + CLEAN.partition("\n")[2],
    "export details": "Operator,AB\nDate,2026-03-01\nPoints,3\n\n" + CLEAN,
    "row of units": CLEAN.replace(" (°C)", "").replace(" (%)", "\n°C,%"),
    "times of day": "Day,Time,T,Y\n1.3.26,9:00,20.5,41.25\n1.3.26,9:30,-3.5,0.00125\n1.3.26,9:45,50,1234.5\n",
    "row of groups": "Setting,Outcome\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n  \n"),
    "extra columns": "date,F,sd,X\n1.3.26,41.25,1,20.5\n2.3.26,0.00125,2,-3.5\n3.3.26,1234.5,1,50\n",
    "notes with commas": "T,Y,note\n20.5,41.25,cold, wet\n-3.5,0.00125,took 2 of 3\n50,1234.5,\n",
    "a break within a cell": 'Who,T,Y\n"A\nand B",20.5,41.25\nC,-3.5,0.00125\nD,50,1234.5\n',
    "pandas index": ",T,Y\n0,20.5,41.25\n1,-3.5,0.00125\n2,50,1234.5\n",
    "header repeated": CLEAN.replace("50,", "Temperature (°C),Yield (%)\n50,"),
    "typed numbers": "T;Y\n２０．５; +41,25 \n− 3,5;1,25e-3\n50.;1\u00a0234,5\n",
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": GERMAN.replace("1234", "1.234"),
    "units in cells": "T (°C),Y (%)\n20.5 °C,41.25%\n-3.5°C,0.00125 %\n50,1234.5\n",
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
@pytest.mark.parametrize("labels", [None, LABELS], ids=["bare", "labelled"])
def test_every_form_gives_the_same_readings(read, content, labels):
    assert pairs(read(content, labels=labels)) == READINGS


REFUSED = {
    "typo": ("x,f\n1,2\n2,3O\n3,4\n", "row 3, column 'f': '3O' is not a number"),
    "typo in the first row": ("T,Y\n1,abc\n2,3\n3,4\n", "row 2, column 'Y'"),
    "typo in the first row, no header": ("1O,2\n2,3\n3,4\n", "row 1, column 1"),
    "word for x": ("x,f\n1,2\nten,3\n3,4\n", "row 3, column 'x'"),
    "spreadsheet error": ("x,f\n1,2\n#REF!,3\n3,4\n", "row 3.*#REF!"),
    "ambiguous comma": ("x;f\n1;1,234\n2;5\n", "row 2.*could be 1.234 or 1234.*decimal="),
    "ambiguous point": ("x;f\n1,5;1.234\n2;5\n", "row 2.*ambiguous"),
    "superscript": ("x,f\n1,2\n2,10²\n3,4\n", "row 3"),
    "another unit": ("x,f (V)\n1,2 V\n2,3 mV\n", "row 3"),
    "a unit in some cells": ("x,f\n1,41%\n2,0.45\n", "row 2.*ends in '%'"),
    "a percentage that lost its format": ("x,f (%)\n1,41%\n2,0.45\n", "row 3.*may mean 45%"),
    "durations": ("Time,Yield,Mass\n0:05:00,41,2\n0:15:00,45,3\n", "column 'Time' holds times"),
    "overflow": ("x,f\n1,1e999\n", "row 2.*too large"),
    "infinite x": ("x,f\ninf,1\n2,3\n", "row 2: x must be finite"),
    "bare decimal commas": ("x,f\n1,2\n2,5,3,5\n3,4\n", "row 3 has 4 cells"),
    "row names": ("x\tf\n1\t20\t41\n2\t30\t45\n", "row 2 has 3 cells"),
    "gap among spaces": ("x  f  sd\n1  2  0.1\n2     0.2\n3  4  0.1\n", "row 3 lacks a cell"),
    "open quote": ('x,f,note\n1,2,"oops\n2,3,\n', "row 2: a quotation mark"),
    "ditto marks": ('x,f,note\n1,2,"\n2,3,"\n3,4,\n', "row 2: a quotation mark"),
    "three columns": ("a,b,c\n1,2,3\n", "column 'a', column 'b', column 'c'; choose with x_column= and f_column="),
    "one column": ("x\n1\n2\n", "no row holds two numbers"),
    "no readings": ("x,f\n1,\n2,\n", "no row has both"),
    "empty": ("", "it is empty"),
    "picture": (bytes(range(256)) * 4, "not text"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(100), r"old \.xls"),
    "broken workbook": (b"PK\x03\x04 and no more", "damaged"),
    "data that begin too late": ("a remark\n" * 1000 + CLEAN, "limit of 1,000 rows"),
    "data below long remarks": (("a remark " * 100 + "\n") * 300 + CLEAN, "limit of 1,000 rows or 200,000 characters"),
    "too large": (b"1,2\n" * 3_000_000, "limit of 10 MiB"),
    "too many rows": (b"1,2\n" * 100_001, "limit of 100,000 rows"),
    "too many cells": ((b"1,2" + b"," * 900 + b"\n") * 1200, "limit of 1,000,000 cells"),
    "too many columns": (b"1," * 1001, "limit of 1,000 columns"),
    "too long a line": (b"1" * 100_001, "limit of 100,000 characters"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(read, name):
    content, cause = REFUSED[name]
    with pytest.raises(ValueError, match=f"table.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("other", "decimal", "expected"),
    [("2,5", None, 1.234), ("2,345.5", None, 1234), ("2", ",", 1.234), ("2", ".", 1234)],
)
def test_a_doubtful_comma_is_settled_by_other_numbers_or_by_the_caller(read, other, decimal, expected):
    assert read(f"x;f\n1;1,234\n2;{other}\n", decimal=decimal)[0].f == expected


def test_rows_without_a_measurement_are_accounted_for(read):
    table = read("Range,0,9\nT,Y\n1,2\n2,\nlunch\n3,n/a\n,7\n4,failed\n5,6\nMean,4\n")
    assert table.rows == [3, 8, 9]
    assert math.isnan(table[1].f)
    no_x, no_reading = "it has no x", "it has no reading"
    assert table.left_out == {1: "it is above the table", 4: no_reading, 5: no_x, 6: no_reading, 7: no_x, 10: no_x}
    assert table.columns == {"x": "column 'T'", "f": "column 'Y'"}


def test_a_row_that_is_commented_out_is_accounted_for(read):
    table = read("#,T,Y\n#1,20,41\n# 2,30,45\n#3,40,44\n")
    assert (pairs(table), table.left_out) == ([(20, 41), (40, 44)], {3: "it is a comment"})


def test_columns_are_chosen_by_label_name_or_number(read):
    content = "t,YIELD [%],T,temperature / °C\n1,2,3,4\n"
    assert read(content, labels=LABELS) == [(4, 2, None)]
    assert read(content, x_column="T", f_column="yield", g_column="t") == [(3, 2, 1)]
    assert read(content, x_column=3, f_column="1") == [(3, 1, None)]
    with pytest.raises(ValueError, match="no column 'mass', only column 't', "):
        read(content, x_column="mass")
    with pytest.raises(ValueError, match="chosen twice"):
        read(content, x_column=1, f_column=1)


@pytest.mark.parametrize(("name", "code_page"), [("Температура", "cp1251"), ("温度", "gbk"), ("Größe", "cp1252")])
def test_a_name_is_found_in_its_code_page(read, name, code_page):
    assert pairs(read(f"f;a;{name}\n1;2;3\n".encode(code_page), x_column=name)) == [(3, 1)]


def test_another_unit_than_the_runs_needs_the_column_named(read):
    content = "Temperature (K),Yield\n300,1\n"
    with pytest.raises(ValueError, match="is in 'K', but the run is in '°C'"):
        read(content, labels=LABELS)
    assert pairs(read(content, labels=LABELS, x_column="Temperature")) == [(300, 1)]


def test_a_table_serves_as_known(read):
    result = Run(Golden(-10, 60), known=read(CLEAN)).result
    assert (result.x, result.nfev) == (-3.5, 0)


@pytest.mark.parametrize("header", ["Yield %,Temperature °C", "Mean yield,Oven temperature", "yield,temperature_C"])
def test_labels_are_found_among_other_words(read, header):
    assert pairs(read(f"{header}\n41,300\n52,400\n", labels=LABELS)) == [(300, 41), (400, 52)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Temperature °F,Yield %\n300,41\n400,52\n", "is in '°F'"),
        ("Run,Temp,Mass\n1,300,12.1 ± 0.2\n2,400,15.3 ± 0.3\n", "column 'Mass'.*error bar"),
        ("Temp,Mass,Time\n300,#DIV/0!,5\n400,#DIV/0!,6\n", "not clear"),
        ("Run,Temperature,Result\n1,300,\n2,400,\n", "not clear"),
    ],
)
def test_no_other_column_or_unit_is_taken_for_the_one_that_was_meant(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, labels=LABELS)


def test_rows_that_sum_up_are_left_out(read):
    table = read("Sample,x,f\nMax,1,5\nB,2,8\n\nAverage,1.5,6.5\nStd. dev.,0.7,2.1\n")
    assert pairs(table) == [(1, 5), (2, 8)] and list(table.left_out) == [5, 6]
    assert table.remarks == ["'Max' among the data, as in row 2, was taken for a name."]


@pytest.mark.parametrize(
    "content",
    [
        "Data:  y  x\n41  300\n52  400\n",
        "Data: y x\n41 300\n52 400\n",
        "# Columns: f x\n41 300\n52 400\n",
        "Data:\ty\tx\n41\t300\n52\t400\n",
        "Data:  1 response\n   Start  Value  Deviation\n  b1 =  500  238.9  2.7\n\nData:  y  x\n 41  300\n 52  400\n",
    ],
)
def test_a_header_after_a_caption_is_read_by_name(read, content):
    assert pairs(read(content)) == [(300, 41), (400, 52)]


@pytest.mark.parametrize("header", ["Columns y x", "Mean yield Oven temperature", "Yield per batch x"])
def test_a_header_that_does_not_line_up_is_not_overruled(read, header):
    content = f"{header}\n41 300\n52 400\n"
    with pytest.raises(ValueError, match="does not line up"):
        read(content, labels=LABELS)
    assert pairs(read(content, x_column=2)) == [(300, 41), (400, 52)]


HARDNESS = {"x": "Temperature", "x_unit": "°C", "f": "Hardness", "f_unit": "HV"}
ERRORS = ["Hardness std dev", "Hardness (SD)", "hardness_err", "HardnessStdErr", "± Hardness", "Hardness uncertainty"]


@pytest.mark.parametrize("errors", [*ERRORS, "Hardness error", "s.d.", "σ"])
def test_a_column_of_errors_is_never_taken_as_f(read, errors):
    with pytest.raises(ValueError, match=r"not clear where to find f.*'HV'"):
        read(f"Temperature (°C),HV,{errors}\n300,210,4\n", labels=HARDNESS)
    with pytest.raises(ValueError, match="seems to hold error bars"):
        read(f"Temperature (°C),{errors}\n300,4\n", labels=HARDNESS)
    assert pairs(read(f"Temperature (°C),{errors},Mean hardness\n300,4,210\n", labels=HARDNESS)) == [(300, 210)]


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        ("RMS error", {}),
        ("Mass (±0.01 g)", {}),
        ("Se content", {}),
        ("Std dev", {"f_column": "std dev"}),
        ("Mean tracking error", {"labels": {"f": "Tracking error"}}),
    ],
)
def test_an_error_may_be_what_is_minimized(read, heading, options):
    assert pairs(read(f"Gain,{heading}\n3,4\n", **options)) == [(3, 4)]


@pytest.mark.parametrize(
    "content",
    [
        "pH,Yield\n5,41 3\n6,55 4\n",
        "pH;Yield\n5,41\n6,55\n",
        "Oven temperature,Yield,Note\n\n5,41 sd 3\n6,55 sd 4\n",
        '"pH","Yield"\n5,41;3\n6,55;4\n',
        "pH,Yield\n4,30\n5,41|3\n6,55|4\n",
        "pH,Yield\n5,41\t3\n6,55\t4\n",
    ],
)
def test_a_separator_is_not_chosen_against_the_header(read, content):
    with pytest.raises(ValueError, match=r"the header .* is parted by '[,;]'"):
        read(content)


@pytest.mark.parametrize(
    "content", ["T,K;Y\n1,5;7\n", "Sample A, day 2\n1,5;7\n", "T,K  Y\n1,5  7\n", "sep= \nT,K Y\n1,5 7\n"]
)
def test_a_comma_may_be_part_of_a_heading_or_a_title(read, content):
    assert pairs(read(content)) == [(1.5, 7)]


def test_a_summary_is_left_out_wherever_it_stands(read):
    table = read("Sample,Temperature,Hardness\nA,350,139\nB,450,246\nMean,400,192.5\nC,500,280\n")
    assert pairs(table) == [(350, 139), (450, 246), (500, 280)]
    assert table.left_out == {4: "it sums up the table"}


@pytest.mark.parametrize("label", ["Mean (n=2)", "Day 1 mean"])
def test_a_longer_label_that_may_be_a_summary_is_pointed_out(read, label):
    table = read(f"Sample,x,f\nA,1,41\nB,2,43\n{label},1.5,42\nGrand total,3,84\n")
    assert table.remarks == [f"{label!r} among the data, as in row 4, was taken for a name."]
    assert table.left_out == {5: "it sums up the table"}


def test_a_heading_over_several_columns_is_refused_until_one_is_chosen(read):
    content, labels = "Temperature,Hardness,,\n350,139,140,141\n", {"x": "Temperature", "f": "Hardness"}
    with pytest.raises(ValueError, match="column 3 has numbers but no heading"):
        read(content, labels=labels)
    assert pairs(read(content, labels=labels, f_column=3)) == [(350, 140)]


SCAN = "#F a.spec\n#C first scan\n\n#S 1  ascan  th 1 2  1 1\n#P0 26 13 90\n#N 3\n#C at rest\n{}\n1 990 41\n2 995 45\n"


@pytest.mark.parametrize("header", ["#L th  mon  det", "#L  th  mon  det", "#L th mon det"])
@pytest.mark.parametrize(
    "options",
    [{"x_column": "th", "f_column": "det"}, {"x_column": 1, "f_column": 3}, {"labels": {"x": "th", "f": "det"}}],
)
def test_a_beamlines_scan_is_headed_by_its_line_of_labels(read, header, options):
    table = read(SCAN.format(header), **options)
    assert (pairs(table), table.columns) == ([(1, 41), (2, 45)], {"x": "column 'th'", "f": "column 'det'"})


@pytest.mark.parametrize("comments", ["# Beamline scan file\n# th  mon  det", "# th  mon  det\n# mm  counts  counts"])
def test_the_last_comment_is_the_header_unless_it_gives_units(read, comments):
    assert read(f"{comments}\n1 990 41\n", x_column=1, f_column=3).columns["f"] == "column 'det'"


@pytest.mark.parametrize("header", ["#L R", "#L  R", "#L (mm)  R"])
def test_a_column_may_be_called_l(read, header):
    assert pairs(read(f"{header}\n1 41\n", x_column="R", f_column="L")) == [(41, 1)]


@pytest.mark.parametrize(
    "content",
    [
        "# Second scan\n1 990 41\n2 995 45\n",
        "Sample A, day two\n1,990,41\n2,995,45\n",
        "x\tf\n1\t990\t41\n2\t995\t45\n",
        "1;990;41;\n3;;;\n2;995;45;7\n4;;;7\n",
    ],
)
def test_column_numbers_work_whatever_is_above_the_data(read, content):
    assert pairs(read(content, x_column=1, f_column=3)) == [(1, 41), (2, 45)]


def test_a_row_of_data_is_not_a_header_of_column_numbers(read):
    assert pairs(read("1,2,\n3,4,5\n6,7,8\n", x_column=1, f_column=2)) == [(1, 2), (3, 4), (6, 7)]


def test_column_numbers_do_not_cut_decimal_commas(read):
    with pytest.raises(ValueError, match="row 2 has 4 cells"):
        read("pH,Yield\n1,5,41,2\n2,5,45,3\n", x_column=1, f_column=2)


@pytest.mark.parametrize("unit", ["%", " mV"])
def test_a_unit_in_every_cell_is_the_columns(read, unit):
    content = f"pH,Yield\n5,41{unit}\n6,failed\n7,45.5{unit}\nCount,2\n"
    assert [read(content)[at].f for at in (0, 2)] == [41, 45.5]
    assert read(content).remarks == [f"The numbers in column 'Yield' were taken as written, in {unit.strip()}."]
    with pytest.raises(ValueError, match="ends in"):
        read(content, labels={"f_unit": "V"})


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("pH,Activity,Rep 2,Rep 3\n5,41,42,43\n", "column 'Rep 2', column 'Rep 3'"),
        ("pH,Blank activity,Sample\n5,2,41\n", "column 'Sample'"),
    ],
)
def test_further_columns_of_numbers_are_named(read, content, named):
    (remark,) = read(content, labels={"x": "pH", "f": "Activity"}).remarks
    assert remark.startswith(f"Passed over the numbers in {named}.")


def test_the_limit_counts_rows_of_data_alone(read, monkeypatch):
    monkeypatch.setattr("revcomm.tables.rows.MAX_ROWS", 20)
    content = "Anneal\nx,f\n" + "1,2\n\n" * 20
    assert len(read(content)) == 20
    with pytest.raises(ValueError, match="limit of 20 rows"):
        read(content + "1,2\n")


@pytest.mark.parametrize("header", ['"T, V, I, P"', '"Time Volts"'])
def test_settings_above_a_header_of_one_cell_are_left_out(read, header):
    table = read(f"0,2,0,1\n{header}\n1,2,3,4\n3,4,5,6\n", x_column=1, f_column=2)
    assert (pairs(table), table.left_out) == ([(1, 2), (3, 4)], {1: "it is above the table"})


@pytest.mark.parametrize("units", ["V vs. Ref.,A", "mg,counts per second", "mg,1/s"])
@pytest.mark.parametrize("options", [{}, {"x_column": "Setting", "f_column": "Rate"}])
def test_long_units_are_units(read, units, options):
    table = read(f"Setting,Rate\n{units}\n1,2\n3,4\n", **options)
    assert (pairs(table), table.columns["f"], table.left_out) == ([(1, 2), (3, 4)], "column 'Rate'", {})


@pytest.mark.parametrize("units", ["mg,counts per second", "milligrams,arbitrary units"])
def test_a_long_unit_does_not_hide_another_unit_than_the_runs(read, units):
    with pytest.raises(ValueError, match="but the run is in 'g'"):
        read(f"Mass,Rate\n{units}\n1,2\n", labels={"x": "Mass", "x_unit": "g"})
