"""Tables of passes and fails, and rows that are no measurement."""

import math

import openpyxl
import pytest

from revcomm import read_table

from .conftest import pairs

RIGHT = [(20, 1), (30.5, 1), (40, 0)]
WORDS = ["Passed Failed", "pass FAIL", "yes no", "TRUE FALSE", "Y N", "OK NG", "good bad"]
FORMS = [
    "Height,Result\n20,{0}\n30.5,{0}\n40,{1}\n",
    "20,{0}\n30.5,{0}\n40,{1}\n",
    'Drop test; day 1\n\n"Height","Result"\n"20","{0}"\n"30.5","{0}"\n"40","{1}"\n',
    "Height;Result\n20,0;{0}\n30,5;{0}\n40,0;{1}\n",
    "| Height | Result |\n|---|---|\n| 20 | {0} |\n| 30.5 | {0} |\n| 40 | {1} |\n",
    "Result Height\n{0} 20\n{0} 30.5\n{1} 40\n",
    "No.,Height,Result,Note\n1,20,{0},ok\n2,30.5,{0},ok\n3,40,{1},bad\n",
]


@pytest.mark.parametrize("words", WORDS)
@pytest.mark.parametrize("form", FORMS)
def test_the_usual_words_are_read(read, form, words):
    assert pairs(read(form.format(*words.split()), pass_fail=True)) == RIGHT


@pytest.mark.parametrize("words", WORDS)
def test_the_words_alone_show_what_kind_of_table_it_is(read, words):
    content = FORMS[0].format(*words.split())
    assert pairs(read(content)) == RIGHT
    with pytest.raises(ValueError, match=r"two numbers|not clear"):
        read(content, pass_fail=False)


def test_among_numbers_failed_is_still_a_failed_evaluation(read):
    assert all(math.isnan(f) for _, f in pairs(read("x,f\n1,failed\n2,failed\n")))
    assert math.isnan(read("x,f,Checked\n1,failed,yes\n2,5,yes\n3,6,no\n")[0].f)


def test_a_workbooks_booleans_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["This sheet", "has only words,"])
    sheet = book.create_sheet("Trials")
    for row in [("Height", "Survived"), *((x, bool(f)) for x, f in RIGHT)]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert pairs(read_table(tmp_path / "t.xlsx", pass_fail=True)) == RIGHT


@pytest.mark.parametrize("above", ["", "Drop test\n", "Operator,A\n"])
@pytest.mark.parametrize("heading", ["Failed", "fail", "Broke?", "is_broken", "Not OK", "hasErrors"])
@pytest.mark.parametrize("words", ["0 1", "no yes", "FALSE TRUE"])
def test_under_a_heading_of_failure_the_user_says_which_is_a_pass(read, above, heading, words):
    content = above + FORMS[0].replace("Result", heading).format(*words.split())
    with pytest.raises(ValueError, match=r"speaks of failure.*pass_value"):
        read(content, pass_fail=True)
    assert pairs(read(content, pass_value=words.split()[0])) == RIGHT
    assert pairs(read(content, pass_value=words.split()[1])) == [(x, 1 - f) for x, f in RIGHT]


def test_failed_is_a_heading_over_numbers_too(read):
    table = read("Load,Failed\n1,3\n2,8\n")
    assert table.columns["f"] == "column 'Failed'" and not table.left_out


@pytest.mark.parametrize(("heading", "remarks"), [("Pass/Fail", 0), ("Survived", 0), ("f", 0), ("Exploded", 1)])
def test_a_heading_that_does_not_say_what_1_means_gets_a_remark(read, heading, remarks):
    table = read(FORMS[0].replace("Result", heading).format(1, 0), pass_fail=True)
    assert pairs(table) == RIGHT and len(table.remarks) == remarks


def test_a_tables_own_words_need_one_of_them_named(read):
    content = FORMS[0].format("intact", "broke")
    with pytest.raises(ValueError, match="pass_value"):
        read(content, pass_fail=True)
    assert pairs(table := read(content, pass_value="Intact")) == RIGHT and "'broke' for a fail" in table.remarks[0]
    with pytest.raises(ValueError, match=r"row 6.*'bent' is not a pass or a fail"):
        read(content + "50,broke\n60,bent\n", pass_value="intact")
    with pytest.raises(ValueError, match="no row has 'whole'"):
        read(content, pass_value="whole")


def test_of_two_columns_of_words_only_a_plain_one_is_taken_unasked(read):
    assert pairs(read("Height,Checked,Result\n20,no,pass\n30.5,yes,pass\n40,yes,fail\n", pass_fail=True)) == RIGHT
    content = "Height,Checked,Whole\n20,no,yes\n30.5,yes,yes\n40,yes,no\n"
    with pytest.raises(ValueError, match="f_column"):
        read(content, pass_fail=True)
    assert pairs(read(content, pass_fail=True, f_column="Whole")) == RIGHT


@pytest.mark.parametrize("header", ["", "Height,Result\n"])
@pytest.mark.parametrize("first", ["~20,pass", "about 20,pass", "2O,pass", "~20,1", "~20,~1"])
def test_a_faulty_first_row_is_refused_as_any_other_is(read, header, first):
    with pytest.raises(ValueError, match=rf"row {2 if header else 1}.*not a number"):
        read(f"{header}{first}\n30,pass\n40,fail\n", pass_fail=True)


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("reading", ["pass", "failed", "1"])
def test_a_row_named_control_is_left_out_with_a_remark(read, place, reading):
    rows = ["20,pass", "30.5,1", "40,failed"]
    rows.insert(place, f"Control,{reading}")
    table = read("\n".join(["Height,Passed", *rows]), pass_fail=True)
    assert pairs(table) == RIGHT and list(table.left_out) == [place + 2]


def test_a_level_of_confidence_is_no_unit(read):
    content = "Threads,Score,Score Error (99.9%),Error (%)\n1,41,0.5,1\nControl,40,0.4,1\n2,45,0.7,2\n"
    table = read(content, x_column=1, f_column=2, sigma_column="Score Error (99.9%)", labels={"f_unit": "ms"})
    assert [each.sigma for each in table] == [0.5, 0.7] and "confidence interval" in table.remarks[0]
    assert table.left_out == {3: "its x is 'Control', which is no number"}
    with pytest.raises(ValueError, match="unit of its reading"):
        read(content, x_column=1, f_column=2, sigma_column="Error (%)")
