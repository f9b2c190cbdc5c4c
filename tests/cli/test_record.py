"""A laboratory's record on the command line: error bars and notes, slips, and their mending."""

import csv
import io
import json
import math
import re
import subprocess
from datetime import datetime
from pathlib import Path

import pexpect
import pytest

from revcomm import Auto, Cubic, Golden, Noisy, NoisyThreshold, Observation, Run, Threshold, read_table

from ..support import answer, holds
from .test_commands import folder, history, revcomm  # noqa: F401


def details(journal="j"):
    return [(o.x, o.f, o.sigma, o.note) for o in history(journal)]


def follow(advice, verb):
    """Paste the command that was advised into a shell."""
    command = re.search(rf"revcomm {verb} .*?(?=, or |$)", advice, re.MULTILINE)[0]
    subprocess.run(command, shell=True, check=True, capture_output=True)


def hardness(temperature):
    return round(120 + 210 / (1 + math.exp((430 - temperature) / 35)) / math.exp((temperature / 640) ** 8), 1)


def test_tell_takes_an_error_bar_a_note_and_a_slope():
    Run(Auto(0, 5), journal="j", labels={"f_unit": "HV"})
    told = revcomm("tell", "j", "1", "41.2", "--sigma", "0,3 HV", "--note", "new flux", "--slope", "-2").stdout
    assert told.startswith("Recorded: x = 1, f = 41.2 ± 0.3 HV, g = -2: new flux\n")
    revcomm("tell", "j", "2", "-40+-2")
    assert details() == [(1, 41.2, 0.3, "new flux"), (2, -40, 2, None)]
    assert history()[0].g == -2
    assert re.search(r"1 +41.2 +± 0.3 +-2 +new flux", revcomm("status", "j").stdout)
    first, _ = json.loads(revcomm("status", "j", "--json").stdout)["history"]
    assert (first["sigma"], first["note"]) == (0.3, "new flux")


def test_cubic_takes_its_slope_either_way():
    Run(Cubic(0, 5), journal="j")
    revcomm("tell", "j", "1", "2", "-3")
    revcomm("tell", "j", "4", "5", "--slope", "6")
    assert history() == ((1, 2, -3), (4, 5, 6))


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("tell j 3 281 279", 1, "one number too many"),
        ("tell j 3 1 --sigma -1", 1, "sigma must be"),
        ("tell j 3 1+-2 --sigma 2", 1, "error bar once"),
        ("amend j 1", 2, "Give the right value"),
        ("amend j 4 1", 1, "no measurement 4"),
        ("amend j 1-2 1", 1, "one measurement"),
        ("amend j 3 1", 1, "dropped already"),
        ("amend j 1 --x 99", 1, "outside the interval"),
        ("amend j 1 --x 2", 1, "already has"),
        ("drop j 1 0", 1, "no measurement 0"),
        ("drop j 1-999999999", 1, "no measurement 999999999"),
        ("drop j 1 two", 1, "neither a measurement's number nor a range"),
        ("report j -o j.txt", 1, "must end in .html"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(command, status, cause):
    run = Run(Auto(0, 5, repeatable=True), journal="j", known=[(1, 5), (2, 6), (4, 7)])
    run.drop(run.measurements[2])
    before = Path("j").read_bytes()
    assert cause in revcomm(*command.split(), status=status).stderr
    assert Path("j").read_bytes() == before


def test_amend_changes_only_what_is_given_and_numbers_never_shift():
    run = Run(Auto(-5, 5), journal="j")
    for x in range(1, 6):
        run.tell(x, 10 * x, sigma=0.5, note="kept")
    assert revcomm("drop", "j", "2").stdout.startswith("Dropped 2: x = 2, f = 20 ± 0.5: kept\n")
    revcomm("drop", "j", "1-3")
    revcomm("amend", "j", "4", "-4,5")
    revcomm("amend", "j", "5", "--x", "-1", "--sigma", "2")
    assert details() == [(4, -4.5, 0.5, "kept"), (-1, 50, 2, "kept")]
    assert re.findall(r"(\d) .*(dropped|amended)", revcomm("status", "j").stdout) == [
        *((number, "dropped") for number in "123"),
        *((number, "amended") for number in "45"),
    ]


def test_of_equal_replicates_the_one_that_is_named_is_mended():
    run = Run(Noisy(0, 5), journal="j", known=[(1, 2), (1, 2), (1, 2)])
    revcomm("amend", "j", "2", "3")
    assert [measurement.observation.f for measurement in run.measurements] == [2, 3, 2]


def test_a_slip_six_readings_ago_is_pointed_out_and_amend_mends_it():
    file = "my run's.jsonl"
    run = Run(Auto(300, 700, resolution=5, maximize=True, repeatable=True), journal=file)
    run.tell(600, 10 * hardness(600))
    answer(run, hardness)
    assert run.result.x == 600
    for said in revcomm("tell", file, "320", str(hardness(320))).stderr, revcomm("status", file).stdout:
        assert "Measurement 1 looks wild beside its neighbours: x = 600" in said
    follow(said.replace("VALUE", str(hardness(600))), "amend")
    answer(run, hardness)
    assert run.result.x in (510, 515)
    assert "wild" not in revcomm("status", file).stdout


def test_measure_points_out_a_slip_once_and_mends_it_in_place():
    known = [(x, hardness(x)) for x in (300, 400, 500, 590, 595, 605, 615, 620, 700)]
    run = Run(Auto(300, 700, maximize=True), journal="j", known=known)
    said = revcomm("measure", "j", stdin="2305 at 610\n\namend 10 230.5\ndrop 1-2\n").stderr
    assert said.count("Measurement 10 looks wild") == 1 and "amend 10 VALUE" in said
    assert [o[:2] for o in run.result.history] == [*known[2:], (610, 230.5)]


def test_measure_records_the_x_that_it_shows_and_ask_keeps_every_digit():
    exact = Run(Auto(300, 700), journal="j").ask()
    assert float(revcomm("ask", "j").stdout) == exact
    assert "Next: x = 452.7864\n" in revcomm("status", "j").stdout
    assert revcomm("measure", "j", stdin="1\n").stdout.startswith("x = 452.7864, f? ")
    assert history()[0].x == 452.7864


def test_measure_takes_error_bars_notes_and_replicates():
    Run(Noisy(0, 5), journal="j")
    revcomm("measure", "j", stdin="41.2 +- 0.3 at 1: seen at 12:30\n281 279 at 2\n")
    assert details() == [(1, 41.2, 0.3, "seen at 12:30"), (2, 281, None, None), (2, 279, None, None)]


@pytest.mark.parametrize(("method", "line"), [(Auto, "281 279"), (Noisy, "281 27O"), (Noisy, "1 +- 1 2 +- -1")])
def test_a_line_that_cannot_be_taken_whole_records_nothing(method, line):
    Run(method(0, 5), journal="j")
    revcomm("measure", "j", stdin=f"{line}\n", status=1)
    assert history() == ()


def test_import_prints_the_drop_that_takes_it_back():
    Run(Auto(0, 5), journal="j").tell(1, 2)
    Path("t.csv").write_text("x,f,sd\n1,2,1\n2,3,0.5\n3,4,0.25\n")
    said = revcomm("import", "j", "t.csv", "--sigma-column", "sd").stdout
    assert "They are numbers 2-3" in said
    assert details()[1:] == [(2, 3, 0.5, None), (3, 4, 0.25, None)]
    follow(said, "drop")
    assert history() == ((1, 2, None),)


def test_import_takes_the_block_that_is_chosen():
    Run(Auto(0, 5), journal="j")
    Path("t.csv").write_text("Sample A\nx,f\n1,2\n2,3\n\nDark reference\nx,f\n3,0.1\n4,0.2\n")
    assert "--block" in revcomm("import", "j", "t.csv", status=1).stderr
    revcomm("import", "j", "t.csv", "--block", "Sample A")
    assert history() == ((1, 2, None), (2, 3, None))


def test_import_names_the_columns_that_it_passes_over():
    Run(Noisy(0, 9), journal="j", labels={"x": "pH", "f": "Activity"})
    Path("t.csv").write_text("pH,Activity,Rep 2,Rep 3\n5,41,42,43\n")
    assert (
        "column 'Rep 2', column 'Rep 3'. If they are readings, use --f-column" in revcomm("import", "j", "t.csv").stdout
    )


def test_passes_and_fails_are_imported_and_exported():
    for journal in "jk":
        Run(Threshold(0, 9), journal=journal)
    Path("t.csv").write_text("Load,Pass\n1,41\n")
    assert "not a pass or a fail" in revcomm("import", "j", "t.csv", status=1).stderr
    Path("t.csv").write_text("Load,Pass,Note\n1,Pass,\n2,1,pass\n7,FAIL,\n8,0,\n")
    revcomm("import", "j", "t.csv", "--x-column", "Load", "--f-column", "Pass")
    Path("t.csv").write_text(revcomm("export", "j", "--full").stdout)
    revcomm("import", "k", "t.csv")
    assert details("k") == [(1, 1, None, None), (2, 1, None, "pass"), (7, 0, None, None), (8, 0, None, None)]


def test_a_corrected_sheet_says_which_readings_it_would_replace():
    Run(Noisy(0, 5), journal="j")
    Path("t.csv").write_text("x,f\n1,250\n2,2450\n2,246\n")
    assert revcomm("import", "j", "t.csv").stderr == ""
    Path("t.csv").write_text("x,f\n1,250\n1,251\n2,245\n2,246\n")
    refusal = revcomm("import", "j", "t.csv", status=1).stderr
    assert re.findall(r"^  (.*)", refusal, re.MULTILINE) == ["2: x = 2, f = 2450"]
    follow(refusal, "drop")
    revcomm("import", "j", "t.csv")
    assert sorted(o.f for o in history()) == [245, 246, 250, 251]


def test_a_corrected_sheet_of_exact_values_names_the_measurement_in_its_way():
    Run(Auto(0, 5, repeatable=True), journal="j", known=[(1, 250), (2, 2450)])
    Path("t.csv").write_text("x,f\n1,250\n2,245\n")
    assert "amend or drop measurement 2" in revcomm("import", "j", "t.csv", status=1).stderr


def test_a_full_export_adds_error_bars_notes_and_times():
    run = Run(Golden(0, 5), journal="j", known=[(4, 4)])
    run.tell(1 / 3, 2, sigma=0.1, note="=new flux")
    run.drop(run.measurements[0])
    assert revcomm("export", "j").stdout == f"x,f,g,reason\n{1 / 3},2,,\n"
    text = revcomm("export", "j", "--full").stdout
    (row,) = csv.DictReader(io.StringIO(text))
    assert abs(datetime.fromisoformat(row["time"]) - run.measurements[1].time).total_seconds() < 1
    Path("t.csv").write_text(text)
    Run(Golden(0, 5), journal="k")
    revcomm("import", "k", "t.csv")
    assert details("k") == details("j")


def test_status_shows_how_long_each_took_and_where():
    run = Run(Golden(0, 5), journal="j")
    for seconds in 0.25, 75, 4000:
        run.answer(Observation(run.ask(), 1.0, None), run.ask(), seconds, "runs/7")
    took = re.findall(r"  (\S+ (?:s|min \d+ s|h \d+ min)) .*in runs/7", revcomm("status", "j").stdout)
    assert took == ["0.25 s", "1 min 15 s", "1 h 06 min"]


def test_status_lists_the_last_hundred_or_all():
    Run(Golden(0, 500), journal="j", known=[(x, x) for x in range(150)])
    assert revcomm("status", "j").stdout.count("imported") == 100
    assert revcomm("status", "j", "--all").stdout.count("imported") == 150


@pytest.mark.parametrize("method", [Noisy, Auto])
def test_a_sheet_that_has_grown_respects_amendments_and_drops(method):
    Run(method(0, 9), journal="j")
    Path("t.csv").write_text("x,f\n1,410\n2,45\n3,47\n")
    revcomm("import", "j", "t.csv")
    revcomm("amend", "j", "1", "41")
    revcomm("drop", "j", "2")
    Path("t.csv").write_text("x,f\n1,410\n2,45\n3,47\n4,48\n")
    again = revcomm("import", "j", "t.csv")
    assert "Left out row 2: it has been amended, as measurement 1." in again.stdout
    assert "Left out row 3: it has been dropped, as measurement 2." in again.stdout and again.stderr == ""
    assert [o[:2] for o in history()] == [(1, 41), (3, 47), (4, 48)]

    revcomm("drop", "j", "1-4")
    assert "Added 4 measurements" in revcomm("import", "j", "t.csv").stdout


TRIALS = "Height,Pass\n" + "10,1\n20,1\n20,0\n30,0\n30,0\n" * 2


@pytest.mark.parametrize("method", [NoisyThreshold, Threshold])
def test_another_days_table_is_new_though_its_readings_are_equal(method):
    Run(method(0, 50), journal="j").stop()
    Path("monday.csv").write_text(TRIALS)
    Path("tuesday.csv").write_text(TRIALS)
    for table in "monday.csv", "tuesday.csv":
        assert "Added 10 measurements." in revcomm("import", "j", table).stdout
    Path("monday.csv").write_text(f"{TRIALS}10,1\n")
    assert "Added 1 measurement; the run had 10" in revcomm("import", "j", "./monday.csv").stdout
    Path("export.csv").write_text(revcomm("export", "j").stdout)
    assert "Added 0" in revcomm("import", "j", "export.csv").stdout

    Path("tuesday.csv").write_text(TRIALS.replace("20,0", "20,1", 1))
    assert "give --replicates" in revcomm("import", "j", "tuesday.csv", status=1).stderr
    assert "Added 10" in revcomm("import", "j", "tuesday.csv", "--replicates").stdout
    assert "Added 0" in revcomm("import", "j", "tuesday.csv").stdout and len(history()) == 31


def test_a_table_that_is_rewritten_each_day_is_told_by_its_batch_or_its_dates():
    Run(Noisy(0, 5), journal="j").stop()
    Path("t.csv").write_text("Date,x,f\n2026-03-01,1,4\n2026-03-01,2,3\n")
    revcomm("import", "j", "t.csv", "--batch", "day 1")
    Path("t.csv").write_text("Date,x,f\n2026-03-02,1,4\n2026-03-02,2,3\n")
    assert "may be new or old" in revcomm("import", "j", "t.csv", status=1).stderr
    assert "Kept as extras: Date." in revcomm("import", "j", "t.csv", "--batch", "day 2").stdout
    assert [(o.batch, o.extras["Date"][-1]) for o in history()] == [("day 1", "1")] * 2 + [("day 2", "2")] * 2


def test_a_table_that_was_given_as_known_is_not_added_again():
    Path("t.csv").write_text("x,f\n1,4\n2,3\n")
    Run(Noisy(0, 5), journal="j", known=read_table("t.csv"))
    assert "Added 0" in revcomm("import", "j", "t.csv").stdout


@pytest.mark.parametrize("method, digits", [(Auto(0, 5), 3), (Noisy(0, 5, max_evals=16), 2)], ids=["exact", "noisy"])
def test_the_rows_of_a_plate_answer_its_requests_and_count(method, digits):
    run = Run(method, workers=8, journal="j")
    for plate in range(1, 9):
        xs = [float(f"{x:.{digits}g}") for x in run.pending]
        Path("t.csv").write_text("Plate,Dose,Loss\n" + "".join(f"{plate},{x},{(x - 2.2) ** 2 + 1}\n" for x in xs))
        assert "in answer to" in revcomm("import", "j", "t.csv", "--batch-column", "Plate").stdout
        if run.done:
            break
    result = run.result
    assert run.done and result.nfev == len(result.history) and holds(result, 2.2)
    assert {o.batch for o in result.history} >= {"1", "2"}


def test_a_sheet_that_grows_by_a_row_answers_a_request_for_a_repeat():
    run, sheet = Run(Auto(0, 4, resolution=1), journal="j"), "x,f\n"
    for _ in range(8):
        if not run.done:
            Path("t.csv").write_text(sheet := f"{sheet}{run.ask()},{[9, 4, 3, 8, 9][int(run.ask())]}\n")
            revcomm("import", "j", "t.csv")
    assert run.result.success and run.result.nfev == sheet.count("\n") - 1 > len(set(history()))


def test_batches_and_extras_are_exported_as_text_and_come_back():
    extras = {"=cmd": "=1+1", "note": "007", "epochs": 3, "shape": [2, 3]}
    Run(Golden(0, 5), journal="j").tell(1, 2, batch="@plate", extras=extras)
    for journal, options in ("k", []), ("l", ["--full"]):
        Path("t.csv").write_text(text := revcomm("export", "j", *options).stdout)
        assert not any(cell.startswith(("=", "@")) for row in csv.reader(io.StringIO(text)) for cell in row)
        Run(Golden(0, 5), journal=journal)
        revcomm("import", journal, "t.csv")
        [back] = history(journal)
        assert back.batch == "@plate"
        assert back.extras == {"=cmd": "=1+1", "extra note": "007", "epochs": "3", "shape": "[2, 3]"}


def test_a_second_import_attaches_error_bars():
    Run(Noisy(0, 9), journal="j")
    Path("t.csv").write_text("x,f,SD\n1,41,2\n1,41,3\n3,47,4\n")
    assert "--sigma-column" in revcomm("import", "j", "t.csv").stdout
    revcomm("amend", "j", "3", "--sigma", "5")
    assert "Would give" in revcomm("import", "j", "t.csv", "--sigma-column", "SD", "--dry-run").stdout
    again = revcomm("import", "j", "t.csv", "--sigma-column", "SD")
    assert "Gave error bars to measurements 1-2." in again.stdout
    assert "keeps other error bars for measurement 3" in again.stderr
    assert [o.sigma for o in history()] == [2, 3, 5]


def test_an_error_bar_needs_no_quotes():
    Run(Noisy(300, 700), journal="j")
    revcomm("tell", "j", "420", "200", "+-", "2")
    assert details() == [(420, 200, 2, None)]
    revcomm("amend", "j", "1", "-201", "±3")
    assert details() == [(420, -201, 3, None)]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("251: typo", (420, 251, None, "typo")),
        ("251 +- 2 at 460", (460, 251, 2, None)),
        ("at 460", (460, 25, None, None)),
    ],
)
def test_amend_at_the_prompt_is_typed_like_a_reading(typed, expected):
    Run(Noisy(300, 700), journal="j").tell(420, 25)
    revcomm("measure", "j", stdin=f"amend 1 {typed}\n")
    assert details() == [expected]


def test_a_table_and_the_prompt_take_the_same_words_for_a_pass_and_a_fail():
    words = ["Passed", "yes", "Y", "OK", "TRUE", "Failed", "no", "N", "NG", "FALSE"]
    Path("t.csv").write_text("".join(f"{x},{word}\n" for x, word in enumerate(words)))
    for journal in "jk":
        revcomm("new", journal, "--lower", "0", "--upper", "10", "--pass-fail")
    revcomm("import", "j", "t.csv")
    revcomm("measure", "k", stdin="".join(f"{word} at {x}\n" for x, word in enumerate(words)))
    assert details("j") == details("k") == [(x, x < 5, None, None) for x in range(10)]


def test_import_asks_which_is_a_pass_under_a_heading_of_failure():
    revcomm("new", "j", "--lower", "0", "--upper", "100", "--pass-fail")
    Path("t.csv").write_text("Height,Failed\n20,0\n40,1\n")
    assert "--pass-value" in revcomm("import", "j", "t.csv", status=1).stderr
    revcomm("import", "j", "t.csv", "--pass-value", "0")
    assert Run.open("j").result.bracket == (20, 40)


def test_why_a_trial_failed_is_kept_as_its_note():
    revcomm("new", "j", "--lower", "0", "--upper", "100", "--pass-fail")
    revcomm("tell", "j", "60", "failed", "--reason", "cracked")
    assert "x = 50, no result: rig down" in revcomm("tell", "j", "50", "skip", "--reason", "rig down").stdout
    assert details("j")[0] == (60, 0, None, "cracked")


def test_measure_says_what_may_be_typed_for_a_pass_or_a_fail():
    revcomm("new", "j", "--lower", "0", "--upper", "100", "--pass-fail", "--x-label", "Height")
    terminal = pexpect.spawn("revcomm measure j", encoding="utf-8", timeout=30)
    terminal.expect(r"Height = 50, pass or fail\? ")
    assert "Type pass or fail" in terminal.before and "+-" not in terminal.before
    for typed, reply in ("broke", "type pass or fail"), ("n: bent", "fail: bent"), ("status", r"50 +fail +bent"):
        terminal.sendline(typed)
        terminal.expect(reply)
        terminal.expect(r"pass or fail\? ")
    terminal.sendline("quit")
    terminal.expect(pexpect.EOF)
    assert terminal.wait() == 0
