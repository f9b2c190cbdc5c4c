"""`status` on several journals, and the commands that read the journal of a user's own method."""

import json
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from revcomm import Auto, Method, Root, Run, solve

from ..support import answer, bowl
from .test_commands import folder, revcomm  # noqa: F401


def rows(done):
    return [re.split(r" {3,}", line.strip()) for line in done.stdout.splitlines() if re.search(r"\w", line)]


def sweep(**labels):
    for name, target in ("a", 4), ("b", 9), ("c", 900):
        answer(Run(Root(0, 10, target=target, resolution=0.5), journal=name, labels=labels), lambda x: x * x)


def test_several_runs_get_a_row_each_and_only_an_answer_is_shown_as_one():
    sweep(x="Side", x_unit="m", f="Area")
    titles, a, b, c = rows(revcomm("status", "a", "b", "c"))
    assert titles == ["journal", "Side (m)", "Area", "bracket", "evaluations", "outcome"]
    assert (a[:3], b[:3], a[-1]) == (["a", "2", "4"], ["b", "3", "9"], "Finished (CONVERGED)")
    assert c == ["c", str(Run.open("c").result.nfev), "Not found (NO_CROSSING)"]


def test_units_that_differ_stand_in_their_rows():
    sweep(x_unit="m")
    answer(Run(Auto(0, 5, resolution=1), journal="d", labels={"x_unit": "[s]\x1b"}))
    titles, a, d = rows(revcomm("status", "a", "d"))
    assert (titles[1], a[1], d[1]) == ("x", "2 m", r"2 [s]\x1b")


def test_the_list_holds_what_each_file_gives_alone():
    sweep()
    alone = [{"file": name} | json.loads(revcomm("status", name, "--json").stdout) for name in "ab"]
    assert json.loads(revcomm("status", "a", "b", "--json").stdout) == alone


@pytest.mark.parametrize("bad", ["missing", "notes", "empty", "damaged", "."])
def test_one_bad_file_hides_no_other(bad):
    sweep()
    Path("notes").write_text("not a journal\n")
    Path("empty").touch()
    Path("damaged").write_text(Path("a").read_text().replace('"tell"', '"told"', 1))
    done = revcomm("status", "a", bad, "b", status=1)
    assert [row[0] for row in rows(done)[1:]] == ["a", bad, "b"] and rows(done)[2] == [bad, "Cannot be read"]
    assert done.stderr.startswith("Error:") and bad in done.stderr
    a, fault, b = json.loads(revcomm("status", "a", bad, "b", "--json", status=1).stdout)
    assert (a["x"], b["x"], fault.keys()) == (2, 3, {"file", "error"})


@dataclass(frozen=True, kw_only=True)
class Scan(Method):
    points: int = 11

    def steps(self, trail):
        for k in range(self.points):
            yield self.lower + (self.upper - self.lower) * k / (self.points - 1)


class MyRoot(Root):
    pass


@pytest.mark.parametrize("method", [Scan(0, 5, maximize=True), Scan(0, 5), MyRoot(2, math.inf, target=3)], ids=repr)
def test_a_users_own_method_shows_its_record_and_its_ending(method):
    result = solve(bowl, method, journal="j")
    journal = Path("j").read_bytes()
    data = json.loads(revcomm("status", "j", "--json").stdout)
    assert (data["x"], data["status"], tuple(data["bracket"])) == (result.x, result.status.name, result.bracket)
    assert f"j: {type(method).__name__} from" in revcomm("status", "j").stdout
    assert len(revcomm("export", "j").stdout.splitlines()) == 1 + result.nfev
    revcomm("plot", "j")
    revcomm("report", "j")
    assert ("minimize" in Path("j.html").read_text(encoding="utf-8")) == (method == Scan(0, 5))
    assert Path("j").read_bytes() == journal


class Midway(Scan):
    def estimate(self, trail, result):
        return replace(result, x=result.x + 0.123456789)


def test_an_own_methods_answer_has_the_digits_of_its_bracket():
    solve(bowl, Midway(0, 5), journal="j")
    assert "x = 1.6," in revcomm("status", "j").stdout


def test_an_own_method_that_has_not_ended_is_unfinished_and_only_python_goes_on():
    answer(Run(Scan(0, 5, points=6), journal="j"), times=4)
    shown = revcomm("status", "j").stdout
    assert "points 6" in shown and "Unfinished after 4 evaluations" in shown and "Next" not in shown
    for command in "ask j", "tell j 1 2", "undo j":
        assert "only Python can" in revcomm(*command.split(), status=1).stderr
    assert Run.open("j", Scan(0, 5, points=6)).ask() == 4
