"""What a reader of the headline learns, the digits of an answer, and the progress line."""

import math
import random
import re
import warnings
from dataclasses import replace

import pytest

from revcomm import Auto, Cubic, Golden, Method, Noisy, Reading, Root, Run, Status, Threshold, solve
from revcomm.views import words
from revcomm.views.account import Account
from revcomm.views.digits import Digits
from revcomm.views.report import page

from ..support import BOWL_MINIMIZER, answer, bowl, scattered

LABELS = {"x": "Dose", "x_unit": "mg"}


def hill(x):
    return 100 * x * x / (49 + x * x)


def top_of(run):
    """The headline of the report, and the tone of its badge."""
    text = page(Account.of(run), "j", None)
    return re.search("<h1>(.*?)</h1>", text)[1], re.search(r'class="status (\w+)"', text)[1]


@pytest.mark.parametrize(
    ("method", "f", "times", "tone", "headline"),
    [
        (Auto(0, 5, xtol=0.01), bowl, 99, "success", r"f is lowest at Dose = 1\.6\d{,3} mg"),
        (Auto(0, 5, ftol=0.01), bowl, 99, "success", r"f is lowest at Dose = 1\.6\d{,3} mg"),
        (Auto(0, 5, xtol=0), bowl, 99, "caution", r"Tolerance not met: f is lowest somewhere from Dose = 1\.6094.*"),
        (Golden(0, 5, xtol=5), bowl, 99, "caution", r"Poorly known: f is lowest somewhere from Dose = .*"),
        (Auto(0, 5), bowl, 3, "running", r"Unfinished: f seems lowest somewhere from Dose = [\d.]{,4} to [\d.]{,4} mg"),
        (Auto(0, 5), lambda x: math.nan, 2, "running", "Unfinished: every evaluation so far has failed"),
        (Auto(0, 5, xtol=0.1), lambda x: x if x > 1 else math.nan, 99, "success", "f is lowest at Dose = 1.*"),
        (
            Golden(-10, 3, xtol=0.1),
            lambda x: math.nan if -1.97 < x < -1.96 else bowl(x),
            99,
            "caution",
            "In doubt: f seems lowest .*",
        ),
        (Auto(0, 5), lambda x: round(bowl(x), 5), 99, "success", "f is lowest somewhere from Dose = 1.* mg"),
        (Auto(guess=1), lambda x: -x, 99, "failure", "No minimum of f has been found: it improves without end"),
        (Noisy(0, 5), scattered(bowl, 0.3), 99, "success", r".* at Dose = 1\.\d{,3} mg \(95% interval 1.* mg\)"),
        (Noisy(0, 5), scattered(abs, 100), 99, "failure", "No minimum .* the readings show no dependence on Dose"),
        (Root(0, 20, target=50, resolution=1), hill, 99, "success", "The Dose at which f crosses 50 is 7 mg"),
        (Root(0, 20, target=50), hill, 1, "running", "Unfinished: the Dose at .* has not been found yet"),
        (Root(0, 20, target=150), hill, 99, "failure", "Not found: the Dose at which f crosses 150"),
        (Threshold(1, 9, resolution=1), lambda x: x < 5, 99, "success", "The largest Dose that passes is 4 mg"),
        (Threshold(1, 9, resolution=1), lambda x: True, 99, "caution", ".* 9 mg, at the end of the range searched"),
        (
            Threshold(1, 9, max_evals=2),
            lambda x: x < 6,
            99,
            "caution",
            "Out of budget: .* lies somewhere from 5 to 7 mg",
        ),
    ],
)
def test_the_headline_says_how_the_run_ended(method, f, times, tone, headline):
    answer(run := Run(method, labels=LABELS), f, times=times)
    text, shown_tone = top_of(run)
    assert re.fullmatch(headline, text) and shown_tone == tone


def test_a_crossing_among_values_that_run_backward_is_not_claimed_unless_it_was_foreseen():
    readings = [(0.1, -1.6), (6, 43.9), (7, 46), (7.1, 53.4), (7.2, 50.9), (35, 85.6)]
    run = Run(Root(0.1, 100, target=50, resolution=0.1), known=readings)
    assert run.pending in ((7,), (7.1,)) and top_of(run)[1] == "running"

    def cubic(x):
        return x**3 - 2 * x - 5

    answer(exact := Run(Root(-3, 3), known=[(x, cubic(x)) for x in (-2, -1, 1)]), cubic)
    assert top_of(exact)[1] == "success"


def test_a_wide_bracket_is_the_headline_and_is_not_green():
    run = Run(Root(0.1, 100, target=50, xtol=0.01, repeatable=True), labels=LABELS)
    run.tell(1.1512345, 3, sigma=3)
    run.tell(100, 99, sigma=3)
    run.tell(7.8166073, 51, sigma=3)
    while not run.done:
        run.tell(run.ask(), 50.5, sigma=30)
    assert run.result.status is Status.ROUNDING_LIMIT and run.result.success
    text, tone = top_of(run)
    assert tone == "caution" and re.fullmatch(r"Tolerance not met: .* somewhere from 1 to 100 mg", text)
    assert re.match(r"Dose = \d\d? mg", words.answer(Account.of(run))["Nearest"])


@pytest.mark.parametrize(
    ("method", "x", "bracket", "shown"),
    [
        (Root(0.1, 100), 7.8166073, (1.15, 100), "8 1 100"),
        (Root(0.1, 100, log=True), 7.8166073, (1.15, 100), "8 1.1 100"),
        (Root(0.1, 900), 0.7166073, (0.15, 777.7), "0.7 0.1 780"),
        (Root(-1, 1), 1.234e-9, (-0.00123, 0.00234), "0 -0.0013 0.0024"),
        (Root(0.123, 9), 0.2, (0.124, 5.55), "0.2 0.123 5.6"),
        (Root(choices=[1.15, 2.25, 1000]), 2.25, (1.15, 1000), "2.25 1.15 1000"),
        (Root(0, 100, resolution=0.25), 7.75, (1.25, 99.75), "7.75 1.25 99.75"),
        (Root(0, 100, resolution=1e-7), 7.8166073, (1.15, 100), "8 1 100"),
        (Root(), 3.14159, (2.71828, math.inf), "3.14 2.71 inf"),
    ],
)
def test_an_answer_has_two_digits_of_its_brackets_width(method, x, bracket, shown):
    assert " ".join(Digits(method, (), ()).answer(x, bracket, bracket[1] - bracket[0])) == shown


@pytest.mark.parametrize("find", ["largest", "smallest"])
def test_the_x_that_is_shown_passes_and_the_bracket_that_is_shown_holds_the_limit(find):
    rng = random.Random(0)
    for _ in range(60):
        limit, scale = rng.uniform(1, 9), 10.0 ** rng.randint(-12, 12)

        def passes(x, limit=limit * scale):
            return x <= limit if find == "largest" else x >= limit

        method = Threshold(scale / 2, 10 * scale, find=find, log=rng.random() < 0.5, max_evals=rng.randint(6, 30))
        answer(run := Run(method), passes)
        x, left, right = map(float, Account.of(run).shown)
        low, high = run.result.bracket
        assert passes(x) and left <= low < high <= right and right - left <= 1.25 * (high - low)


def test_an_x_that_a_slope_or_a_value_has_settled_keeps_its_digits():
    answer(by_slope := Run(Cubic(0, 5)))
    assert float(Account.of(by_slope).shown.x) == pytest.approx(BOWL_MINIMIZER, abs=1e-4)
    answer(by_value := Run(Root(0.1, 100, target=50, ftol=0.1)), hill)
    assert hill(float(Account.of(by_value).shown.x)) == pytest.approx(50, abs=0.1)


def test_the_answer_of_a_root_that_scatter_hides_is_the_nearest_point_in_its_bracket():
    result = solve(lambda x: Reading(hill(x), 3), Root(0.1, 100, target=50))
    left, right = result.bracket
    assert result.status is Status.ROUNDING_LIMIT and left < result.x < right
    assert result.x == min(result.history, key=lambda each: abs(each.f - 50)).x


def test_the_progress_line_of_a_root_speaks_of_the_crossing():
    run, lines = Run(Root(0.1, 100, target=50)), []
    while answer(run, hill, times=1):
        lines.append(words.so_far(Account.of(run)))
    assert lines[0] == "1 evaluation, no crossing yet"
    assert all("crossing" in line and "best" not in line for line in lines)
    left, right = map(float, re.search(r"between (\S+) and (\S+),", lines[-1]).groups())
    assert left <= 7 <= right < left + 1e-4


def test_a_misspelt_label_gets_a_warning_that_names_the_keys_and_can_be_removed_without_one():
    with pytest.warns(UserWarning, match="'xunit'.*'x', 'x_unit', 'f', 'f_unit'") as caught:
        run = Run(Auto(0, 5), labels={"xunit": "m", "f": "Drag"})
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="'y'"):
        run.carry_on(labels={"y": "Drag"})
    with warnings.catch_warnings(action="error"):
        run.carry_on(labels={"xunit": "", "y": "", "x_unit": "m"})
    assert run.labels == {"x_unit": "m", "f": "Drag"}


class Bisection(Method):
    """A user's own method, which states its goal as the manual says."""

    @property
    def sought(self):
        return super().sought._replace(words="the {x} at which {f} rises through {level}", extreme="", level=50)

    def steps(self, trail):
        a, b = self.lower, self.upper
        while b - a > self.xtol:
            middle = (a + b) / 2
            a, b = (middle, b) if (yield middle) < 50 else (a, middle)

    def estimate(self, trail, result):
        a, b = max(x for x in trail.xs if trail.values[x] < 50), min(x for x in trail.xs if trail.values[x] >= 50)
        ends = trail.values[a], trail.values[b]
        return replace(result, x=a, fun=ends[0], bracket=(a, b), bracket_values=ends, status=Status.CONVERGED)


def test_a_users_own_method_is_described_by_the_goal_that_it_states():
    solve(hill, run := Run(Bisection(0, 20, xtol=0.1), labels=LABELS))
    assert top_of(run) == ("The Dose at which f rises through 50 is 6.953 mg", "success")


def test_a_minimum_among_several_dips_is_a_success_that_says_so():
    run = Run(Auto(0, 10, xtol=0.01, scan=9))
    answer(run, lambda x: math.sin(2 * x) + x / 10)
    headline, tone = top_of(run)
    assert (
        run.result.success and tone == "success" and "lowest at" in headline and "rise and fall" in run.result.message
    )


def test_the_nearest_reading_is_not_rounded_to_the_x_of_another():
    run = Run(Root(0, 400, target=50))
    for x, f in (1, 10), (6.96, 45.1), (7.29, 51.4), (400, 99):
        run.tell(x, Reading(f, 3))
    run.stop()
    assert words.answer(Account.of(run))["Nearest"].startswith("x = 7.29, f = 51.4")
