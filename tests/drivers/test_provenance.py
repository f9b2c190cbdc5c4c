"""A journal knows its function: what a resumed run evaluates again, and when it refuses to go on."""

import asyncio
import math
import random
import shutil
import sqlite3
from contextlib import closing, suppress
from functools import partial

import pytest
import trio

import revcomm
from revcomm import (
    Auto,
    Golden,
    JournalError,
    Noisy,
    NoisyRoot,
    NoisyThreshold,
    Quadratic,
    Root,
    Run,
    Status,
    Threshold,
    minimize,
    solve,
)

from ..support import ROOT, answer, bowl, holds, python


class Crash(Exception):
    pass


class Lab:
    """What lies beyond any fingerprint, as a data file does: a simulated sample, and the log of calls."""

    def __init__(self):
        self.calls, self.crash_at, self.drift = [], math.inf, 0.0

    def __reduce__(self):
        return Lab, ()

    def note(self, x):
        if len(self.calls) >= self.crash_at:
            raise Crash
        self.calls.append(x)
        return x

    def interrupt(self, calls, drive, *arguments, **options):
        """Let a driver make so many calls, and return them."""
        self.crash_at = calls
        with suppress(Crash):
            drive(*arguments, **options)
        made, self.calls, self.crash_at = self.calls, [], math.inf
        return made


def slope(x, lab, centre):
    return math.expm1(lab.note(x) - centre - lab.drift)


def valley(x, lab, centre):
    return slope(x, lab, centre) - (x - centre - lab.drift) + 1


def passes(x, lab, centre):
    return slope(x, lab, centre) <= 0


@pytest.fixture
def lab():
    return Lab()


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "j"


def test_other_args_are_refused_after_one_evaluation_until_the_values_are_kept_or_dropped(lab, journal):
    search = partial(minimize, valley, (0, 5), journal=journal)
    first, count = search(args=(lab, 2)), len(lab.calls)
    assert search(args=(lab, 2)) == first and len(lab.calls) == count
    for _ in range(2):
        with pytest.raises(JournalError, match=r"changed: at x = .* was .* afresh.*keep_values=True"):
            search(args=(lab, 3))
        assert len(lab.calls) == count + 1
    assert Run.open(journal).result.status is Status.IN_DOUBT
    shutil.copy(journal, undone := journal.with_name("undone"))
    assert search(args=(lab, 2), journal=undone) == Run.open(undone).result == first
    shutil.copy(journal, kept := journal.with_name("kept"))
    assert search(args=(lab, 3), journal=kept, keep_values=True) == search(args=(lab, 3), journal=kept) == first

    run = Run.open(journal)
    run.drop(*run.measurements)
    second = search(args=(lab, 3))
    assert second.x == pytest.approx(3, abs=1e-5) and second.nfev == len(lab.calls) - count


def test_a_harmless_edit_costs_one_evaluation_once(lab, journal):
    first = minimize(valley, (0, 5), args=(lab, 2), journal=journal)
    for _ in range(2):
        assert minimize(lambda x: valley(x, lab, 2), (0, 5), journal=journal) == first
    assert len(lab.calls) == first.nfev + 1


def test_a_new_factor_is_not_hidden_by_a_value_of_zero(journal):
    assert minimize(lambda x: (x - 2) ** 2, (0, 5), journal=journal).fun < 1e-20
    with pytest.raises(JournalError):
        minimize(lambda x: 3 * (x - 2) ** 2, (0, 5), journal=journal)


def test_an_f_that_keeps_a_count_is_the_same_f(journal):
    calls = []
    for _ in range(3):
        result = minimize(lambda x: calls.append(x) or bowl(x), (0, 5), journal=journal)
    assert len(calls) == result.nfev


def test_a_new_process_evaluates_nothing_twice(journal):
    script = "minimize(lambda x: print(x) or bowl(x), (0, 5), journal=sys.argv[1])"
    assert [bool(python(script, journal).communicate()[0]) for _ in range(2)] == [True, False]


def test_what_cannot_be_told_is_checked_each_time(lab, journal):
    with closing(sqlite3.connect(":memory:")) as database:
        search = partial(minimize, lambda x: database and valley(x, lab, 2), (0, 5), journal=journal)
        assert (first := search()) == search() == search() and len(lab.calls) == first.nfev + 2
        lab.drift = 1
        with pytest.raises(JournalError, match="may have changed"):
            search()


def test_an_old_journal_is_checked_once(lab, journal):
    shutil.copy(ROOT / "tests" / "fixtures" / "journal-1.jsonl", journal)
    shutil.copy(journal, other := journal.with_name("other"))
    with pytest.raises(JournalError, match="may have changed"):
        minimize(lambda x: bowl(x) + 1, Run.open(other))
    (run := Run.open(journal)).carry_on(xtol=1e-6)
    before = run.result.nfev
    for _ in range(2):
        result = minimize(lambda x: bowl(lab.note(x)), Run.open(journal))
    assert result.success and len(lab.calls) == result.nfev - before + 1


def test_a_saved_state_knows_its_function_and_values_told_by_hand_are_not_questioned(lab):
    answer(run := Run(Auto(0, 5)), lambda x: round(valley(x, Lab(), 2), 3), times=2)
    assert minimize(valley, run, args=(lab, 2)).nfev == len(lab.calls) + 2
    with pytest.raises(JournalError):
        minimize(valley, Run.from_state(run.state()), args=(lab, 3))


def test_no_old_answer_stands_while_its_check_is_lacking(lab, journal):
    search = partial(minimize, valley, (0, 5), journal=journal)
    search(args=(lab, 2))
    assert search(args=(lab, 3), time_limit=0).status is Status.RUNNING
    lab.crash_at = 0
    with pytest.raises(Crash):
        search(args=(lab, 3))
    with pytest.raises(JournalError, match="is now nan"):
        search(args=(lab, 3), on_error="skip")


def test_failures_can_be_taken_back(lab, journal):
    search = partial(minimize, valley, Auto(0, 5, max_evals=40), args=(lab, 2), journal=journal, on_error="skip")
    lab.crash_at = 0
    assert not search().success
    lab.crash_at = math.inf
    result = search(retry_failed=True)
    assert result.success and not any(math.isnan(f) for _, f, _ in result.history)


@pytest.mark.parametrize(
    ("method", "f"),
    [
        (Noisy(0, 5, max_evals=16), lambda x, lab, centre: valley(x, lab, centre) + lab.rng.gauss(0, 0.1)),
        (NoisyRoot(0, 5, max_evals=16), lambda x, lab, centre: slope(x, lab, centre) + lab.rng.gauss(0, 0.1)),
        (NoisyThreshold(0, 5, max_evals=40), lambda x, lab, centre: passes(x + lab.rng.gauss(0, 0.2), lab, centre)),
    ],
    ids=["optimum", "target", "limit"],
)
def test_under_scatter_a_few_readings_decide_and_count_as_data(lab, journal, method, f):
    lab.rng = random.Random(0)
    first = solve(f, method, args=(lab, 2), journal=journal)
    shutil.copy(journal, other := journal.with_name("other"))
    second = solve(f, method, args=(lab, 2.000001), journal=journal)
    assert first.nfev < second.nfev == len(lab.calls) <= first.nfev + 6
    with pytest.raises(JournalError):
        solve(f, method, args=(lab, 3.5), journal=other)
    assert Run.open(other).result.history == first.history and not Run.open(other).result.success


def test_scatter_that_first_shows_after_a_resume_is_not_taken_for_a_change(lab, journal):
    lab.rng = random.Random(0)

    def f(x):
        return slope(x, lab, 2) + lab.rng.gauss(0, 0.05)

    lab.interrupt(3, solve, f, Root(0, 5, xtol=1e-3), journal=journal)
    result = solve(f, Root(0, 5, xtol=1e-3), journal=journal)
    assert result.success and result.model and result.nfev == 3 + len(lab.calls)


def under(loop, driver):
    if loop is trio:
        return lambda *arguments, **options: trio.run(partial(driver, *arguments, **options))
    return lambda *arguments, **options: asyncio.run(driver(*arguments, **options))


DRIVERS = [minimize, solve, under(trio, revcomm.minimize_async), under(asyncio, revcomm.solve_async)]
SEARCHES = [(Auto, valley), (Golden, valley), (Quadratic, valley), (Root, slope), (Threshold, passes)]


@pytest.mark.parametrize("edit", ["none", "seen", "unseen"])
@pytest.mark.parametrize("seed", range(20))
def test_no_success_rests_on_two_functions_and_an_unchanged_run_repeats_nothing(lab, journal, seed, edit):
    rng, (kind, f), drive = random.Random(seed), SEARCHES[seed % 5], DRIVERS[seed % 4]
    method, centre, shift = kind(0, 5, xtol=1e-4), rng.uniform(1, 4), rng.choice([-0.5, -0.01, 0.01, 0.5])
    workers = rng.choice([1, 3]) if method.parallel else 1
    search = partial(drive, f, method, workers=workers)
    whole = lab.interrupt(math.inf, search, args=(lab, centre))
    before = lab.interrupt(rng.randrange(1, len(whole)), search, args=(lab, centre), journal=journal)
    if edit == "none":
        assert search(args=(lab, centre), journal=journal).success
        assert sorted(before + lab.calls) == sorted(whole)
    elif edit == "seen":
        with pytest.raises(JournalError):
            search(args=(lab, centre + shift), journal=journal)
            assert kind is Threshold  # whose recorded passes and fails may hold for both
            assert Run.open(journal).result.x == pytest.approx(centre + shift, abs=1e-4)
            raise JournalError
        assert kind is Threshold or len(lab.calls) == 1
    else:
        lab.drift = shift
        with suppress(JournalError):
            result = search(args=(lab, centre), journal=journal)
            assert not result.success or holds(result, centre + shift)
