"""Error bars and notes, into a table and out of one."""

import csv
import io
import math
from datetime import UTC, datetime

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from revcomm import Noisy, Run, read_table
from revcomm.tables.table import csv_text

from .test_workbook import workbook

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def details(observations):
    return [(*observation, observation.sigma, observation.note, observation.reason) for observation in observations]


def test_a_column_of_error_bars_is_pointed_out_and_taken_when_it_is_named(read):
    content = "T (°C);HV;Hardness std dev;Comments\n300;210;±4,5;new tip; blunt\n350;245;;\n400;failed;0;cracked\n"
    assert read(content, x_column=1, f_column="HV").remarks == [
        "If column 'Hardness std dev' holds the readings' error bars, give it as sigma_column=."
    ]
    table = read(content, sigma_column="hardness std dev")
    assert [(o.sigma, o.note) for o in table] == [(4.5, "new tip, blunt"), (None, None), (None, "cracked")]
    assert (table.columns["f"], table.remarks) == ("column 'HV'", [])


@pytest.mark.parametrize(
    ("heading", "value", "sigma"),
    [("Sigma", 0.5, 0.5), ("sigma", -80, None), ("sigma", 0, None), ("sigma (MPa)", 80, None)],
)
def test_a_column_called_sigma_is_taken_if_it_can_hold_error_bars(read, heading, value, sigma):
    assert read(f"x,f,{heading}\n1,2,{value}\n")[0].sigma == sigma


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,f,sd\n1,2,0.1\n2,3,-1\n", "row 3: sigma must be"),
        ("x,f,sd\n1,2,5%\n", "row 2, column 'sd'.*ends in '%'"),
        ("x,f,RSD %\n1,2,5\n", "unit of its reading"),
        ("x,f (V),sd (mV)\n1,2,5\n", "unit of its reading"),
    ],
)
def test_what_is_no_error_bar_of_f_is_refused(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, sigma_column=3)


def test_a_number_in_a_workbooks_notes_is_as_it_was_typed(tmp_path):
    table = read_table(workbook(tmp_path / "a.xlsx", data=[["x", "f", "sigma", "note"], [1, 2, 0.25, 12.5]]))
    assert details(table) == [(1, 2, None, 0.25, "12.5", None)]


@given(text=st.text("=+-@'\",;\t\n #1.eaé", min_size=1).filter(str.strip))
@example(text="=1+1")
@example(text="earlier:\n1,2\n3,4")
def test_a_full_export_imports_again_and_holds_no_formula(tmp_path_factory, text):
    run = Run(Noisy(0, 5, seed=1))
    run.tell(0.1 + 0.2, 1.234, sigma=1 / 3, note=text)
    run.tell(2, math.nan, reason=text, note=text)
    run.tell(3, -1e-300)
    observations = [measurement.observation for measurement in run.measurements]
    exported = csv_text(observations, [NOON, NOON, None])
    (path := tmp_path_factory.getbasetemp() / "full.csv").write_text(exported, encoding="utf-8", newline="")
    assert details(read_table(path)) == details(observations)

    first = next(csv.DictReader(io.StringIO(exported)))
    assert first["time"] == "2026-03-01T12:00:00+00:00" and first["note"][0] not in "=+-@\t"
    assert csv_text(observations).startswith("x,f,g,reason\n0.30000000000000004,1.234,,\n")


def test_notes_in_a_code_page_that_had_to_be_guessed_bring_a_remark(read):
    content = "x,f,comment,note\n1,2,,温度\n"
    assert (read(content)[0].note, read(content).remarks) == ("温度", [])
    assert "give encoding=" in read(content.encode("gbk")).remarks[0]
    told = read(content.encode("gbk"), encoding="gbk")
    assert (told[0].note, told.remarks) == ("温度", [])


@pytest.mark.parametrize(("encoding", "cause"), [("utf-8", "line 2 is not in"), ("hex", "no encoding 'hex'")])
def test_a_wrong_encoding_is_refused(read, encoding, cause):
    with pytest.raises(ValueError, match=cause):
        read("x,f,note\n1,2,5 µm\n".encode("cp1252"), encoding=encoding)


@pytest.mark.parametrize("name", ["Dose (µM)", "T (°C)", "Thickness (Å)", "Area (m²)", "Größe"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16", "utf-16-le", "utf-32"])
def test_a_short_western_header_is_not_garbled(read, name, encoding):
    assert read(f"{name},Y\n1,2\n".encode(encoding)).columns["x"] == f"column {name!r}"


@pytest.mark.parametrize("encoding", ["cp932", "gb18030", "big5", "euc-kr", "utf-8", "utf-16-be"])
def test_digits_do_not_depend_on_the_guess(read, encoding):
    assert read("濃度;功能;note\n-20,5;41;表\n30;1e-3;能\n".encode(encoding)) == [(-20.5, 41, None), (30, 0.001, None)]


@pytest.mark.parametrize("header", ["pH,Yield\n", "Oven set temperature, Yield\n", ""])
@pytest.mark.parametrize("row", ["5,41 ± 3", "5,41 +/- 3", "350,139.2 ± 2", "5,41+-3", "5;41,5 ± 0,3"])
def test_an_error_bar_in_the_cell_of_its_reading_is_refused(read, header, row):
    with pytest.raises(ValueError, match=r"row \d.*give its error bar apart"):
        read(f"{header.replace(',', ';') if ';' in row else header}{row}\n")


def test_a_misspelt_label_gets_a_warning_that_names_the_keys(read):
    with pytest.warns(UserWarning, match="'xunit'.*'x', 'x_unit', 'f', 'f_unit'") as caught:
        assert len(read("x,f\n1,2\n", labels={"xunit": "m", "f": "Drag"})) == 1
    assert caught[0].filename.endswith("conftest.py")


def test_other_columns_are_kept_as_text_and_one_may_be_the_batch(read):
    content = "Plate,Date,Dose,Yield,Who,Who\n007,2026-03-01,1,41,Ana,Li\n8,,2,43,,\nMean,,1.5,42,,\n"
    table = read(content, batch_column="Plate")
    assert [(o.x, o.batch) for o in table] == [(1, "007"), (2, "8")]
    assert [o.extras for o in table] == [{"Date": "2026-03-01", "Who": "Ana", "Who column 6": "Li"}, {}]


def test_a_cell_too_long_for_an_extra_loses_no_reading(read):
    table = read(f"x,f,Log,Who\n1,2,{'a' * 3000},Ana\n")
    assert table[0].extras == {"Who": "Ana"} and "row 2, the extra 'Log' cannot be kept" in table.remarks[0]
