"""Targets and thresholds in the command, the plot and the report."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

from revcomm import Root, Run, Status, Threshold, plot, solve

from .test_commands import folder, revcomm  # noqa: F401
from .test_run import program

REACTOR = """awk -v x="$1" 'BEGIN { printf "%.17g\\n", 1.25 / (1 + x / 7000) }'"""


def test_a_target_is_hit_or_said_to_be_out_of_reach():
    revcomm("run", "j", "--lower", "0", "--upper", "4000", "--target", "1", *program(REACTOR))
    assert Run.open("j").result.x == pytest.approx(1750, abs=0.002)
    revcomm("report", "j", "-o", "r.html")
    assert "crosses 1" in (page := Path("r.html").read_text()) and "minim" not in page.lower().partition("<body")[2]

    revcomm("carry-on", "j", "--target", "2")
    assert "nearest was 1.25" in revcomm("run", "j", "--as-before", status=4).stdout


def test_pass_and_fail_are_readings():
    revcomm("new", "j", "--lower", "1", "--upper", "8", "--resolution", "1", "--pass-fail", "--confirm", "2")
    assert "x = 4, pass" in revcomm("tell", "j", "4", "pass").stdout
    assert "not a pass or a fail" in revcomm("tell", "j", "6", "17", status=1).stderr
    assert (
        "5 is the largest that passed, and 6 failed 2 times"
        in revcomm("measure", "j", stdin="fail\npass\nFAIL\n").stdout
    )
    assert Run.open("j").result.status is Status.CONVERGED


def test_one_goal_replaces_another_and_two_are_refused():
    interval = "--lower", "0", "--upper", "9"
    assert "only one of" in revcomm("new", "j", *interval, "--target", "1", "--at-most", "2", status=2).stderr
    assert "--maximize does not" in revcomm("new", "j", *interval, "--target", "1", "--maximize", status=2).stderr
    revcomm("new", "j", *interval, "--at-most", "2", "--find", "smallest")
    revcomm("carry-on", "j", "--at-least", "3")
    assert Run.open("j").method == Threshold(0, 9, at_least=3, find="smallest")


def test_the_plot_of_a_bare_result_draws_the_target():
    axes = plot(solve(lambda x: x * x, Root(0, 9, target=20)), Figure()).axes[0]
    assert [list(line.get_ydata()) for line in axes.lines if line.get_label() == "target"] == [[20, 20]]
    axes = plot(solve(lambda x: x < 3, Threshold(0, 9, resolution=1)), Figure()).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["fail", "pass"]


def test_with_pass_fail_the_exit_status_is_the_reading():
    fits = program('[ "$1" -le 11 ] || { echo "out of memory" >&2; kill -9 $$; }')
    done = revcomm(
        "run", "j", "--lower", "1", "--upper", "16", "--resolution", "1", "--pass-fail", "--workers", "3", *fits
    )
    assert Run.open("j").result.bracket == (11, 12) and "out of memory" in done.stderr and "signal 9" in done.stdout
    assert "Warning" not in done.stderr


def test_a_failure_is_confirmed_at_its_own_setting():
    interval = "--lower", "0", "--upper", "100", "--pass-fail", "--confirm", "3"
    assert "46 failed 3 times" in revcomm("run", "j", *interval, "--", "test", "{x:.0f}", "-lt", "46").stdout
    assert [x for x, *_ in Run.open("j").result.history].count(46) == 3


@pytest.mark.parametrize("placeholder", ["{x}", "{x:d}", "{x:.2f}"])
def test_a_format_that_can_write_every_setting_limits_nothing(placeholder):
    revcomm(
        "run", "j", "--lower", "0", "--upper", "20", "--resolution", "1", "--target", "7.5", "--", "echo", placeholder
    )
    assert (Run.open("j").result.status, Run.open("j").result.bracket) == (Status.CONVERGED, (7, 8))


def test_a_reading_beyond_the_last_x_that_the_format_can_write_counts():
    revcomm("new", "j", "--lower", "0.03", "--upper", "0.97", "--target", "0.93")
    revcomm("tell", "j", "0.95", "0.95")
    revcomm("run", "j", "--", "echo", "{x:.1f}")
    assert Run.open("j").result.bracket == (0.9, 0.95)


@pytest.mark.parametrize("choices", ["10 1 4.7 2.2", "1,2.2,4.7,10", "1, 2.2, 4.7, 10", "1; 2,2; 4,7; 10"])
def test_choices_need_no_bounds(choices):
    revcomm("run", "j", "--choices", choices, "--at-most", "5", "--", "echo", "{x}")
    assert Run.open("j").method == Threshold(choices=[1, 2.2, 4.7, 10], at_most=5) and Run.open("j").result.x == 4.7
    revcomm("carry-on", "j", "--choices", "1 2.2 4.7 10 22", "--at-most", "30")
    assert revcomm("ask", "j").stdout == "22\n"


def test_choices_that_cannot_be_used_are_refused_before_a_journal_is_begun():
    assert "too few digits" in revcomm("run", "j", "--choices", "1 2.2", "--", "echo", "{x:d}", status=1).stderr
    assert "empty" in revcomm("new", "j", "--choices", "", status=1).stderr
    assert "not a number" in revcomm("new", "j", "--choices", "1 two", status=2).stderr
    assert not Path("j").exists()


def test_a_guess_and_a_step_on_an_infinite_interval():
    start = "--lower", "-inf", "--upper", "inf", "--target", "3", "--step", "0.5"
    assert "give --guess too" in revcomm("new", "j", *start, status=1).stderr
    revcomm("run", "j", *start, "--guess", "8", "--", "echo", "{x}")
    result = Run.open("j").result
    assert [x for x, *_ in result.history[:2]] == [8, 7.5] and result.x == pytest.approx(3)


def test_status_125_says_nothing_about_x():
    settings = "--lower", "1", "--upper", "16", "--resolution", "1", "--pass-fail"
    test = program('[ "$1" -ge 7 ] && [ "$1" -le 9 ] && exit 125; [ "$1" -le 12 ]')
    revcomm("run", "plain", *settings, *test)
    revcomm("run", "skipping", *settings, "--skip-nan", *test)
    assert (Run.open("plain").result.x, Run.open("skipping").result.x) == (12, 12)
