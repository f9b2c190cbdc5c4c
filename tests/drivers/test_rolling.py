"""Rolling workers: every answer is used at once, in whatever order they come."""

import dataclasses
import json
import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
import trio

from revcomm import Auto, Golden, JournalError, Method, Noisy, Run, Status, Stop, minimize, minimize_async

from ..benchmarks.functions import cases
from ..support import BOWL_MINIMIZER, answer, bowl, gaps
from .test_drivers import drive  # noqa: F401
from .test_trio import on_mock_clock

CASES = [case for case in cases(per_shape=1, seed=3) if case.family not in ("offset", "single", "likelihood")]


def arrive_at_random(run, f, rng, each=lambda: None):
    """Answer any one pending point at a time, and check what `pending` promises."""
    asked = list(run.pending)
    while waiting := list(run.pending):
        assert len(waiting) <= run.workers and run.result.nfev + len(waiting) <= run.method.max_evals
        x = waiting.pop(rng.randrange(len(waiting)))
        run.tell(x, f(x))
        new = list(run.pending)
        for x in waiting if new else ():
            new.remove(x)  # a point stays until it is answered, or the run ends
        asked += new
        each()
    return asked


@pytest.mark.parametrize("seed", range(60))
def test_in_any_order_of_arrival_and_with_failures_the_answer_is_proven_within_the_budget(seed):
    rng = random.Random(seed)
    case, workers, failures = rng.choice(CASES), rng.randint(2, 8), rng.choice((0, 0.15))
    method = Auto(case.lower, case.upper, xtol=1e-5 * case.width, max_evals=rng.choice((12, 300, 300)))
    run = Run(method, workers=workers, rolling=True)
    asked = arrive_at_random(run, lambda x: math.nan if rng.random() < failures else case.f(x), rng)
    result = run.result
    assert len(asked) <= method.max_evals and (failures or len(asked) <= len(set(asked)) + 2)
    assert result.success or (result.status is Status.MAX_EVALS and result.nfev == 12)
    if result.success:
        assert max(gaps(result, method)) <= method.xtol
        assert abs(result.x - case.minimizer) <= method.xtol or "next to x failed" in result.message


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (Auto(), BOWL_MINIMIZER),
        (Auto(1e-3, 100, log=True), BOWL_MINIMIZER),
        (Auto(0, 5, resolution=0.1), 1.6),
        (Auto(-10, 10, scan=9), BOWL_MINIMIZER),
        (Auto(-10, 10, guess=7), BOWL_MINIMIZER),
        (Auto(2, 5), 2),
    ],
)
@pytest.mark.parametrize("workers", [2, 5])
def test_with_every_option(method, expected, workers):
    run = Run(method, workers=workers, rolling=True)
    asked = arrive_at_random(run, bowl, random.Random(workers))
    assert run.result.success and run.result.x == pytest.approx(expected, abs=1e-5) and len(asked) < 50


@pytest.mark.parametrize("method", [Auto(-10, 10), Noisy(0, 5, max_evals=11)])
def test_the_journal_and_the_state_give_the_same_pending_points(method, tmp_path):
    run = Run(method, workers=3, rolling=True, journal=tmp_path / "j")

    def compare():
        state = json.loads(json.dumps(run.state()))
        assert Run.open(tmp_path / "j").pending == Run.from_state(state).pending == run.pending

    asked = arrive_at_random(run, bowl, random.Random(0), compare)
    assert arrive_at_random(Run(method, workers=3, rolling=True), bowl, random.Random(0)) == asked


@pytest.mark.parametrize(
    "change",
    [
        lambda run: run.add_known([(4.9, bowl(4.9))]),
        lambda run: run.tell(-9.9, bowl(-9.9)),
        lambda run: run.amend(run.result.history[0], f=-50),
        lambda run: run.drop(run.result.history[1]),
        lambda run: run.carry_on(xtol=1e-3),
        lambda run: (run.stop(), run.carry_on()),
        lambda run: (answer(run, times=1), run.undo()),
    ],
)
def test_points_in_flight_outlive_other_changes(change, tmp_path):
    run = Run(Auto(-10, 10), workers=4, rolling=True, journal=tmp_path / "j")
    answer(run, times=5)
    before = run.pending
    change(run)
    assert run.pending == Run.open(tmp_path / "j").pending == Run.from_state(run.state()).pending == before


def test_known_points_guide_the_first_requests():
    known = [(x, bowl(x)) for x in (1.5, 1.6, 1.7)]
    assert all(1.5 < x < 1.7 for x in Run(Auto(-10, 10), workers=3, rolling=True, known=known).pending)


def test_an_operator_who_misses():
    run = Run(Auto(0, 5), workers=3, rolling=True)
    assert len(answer(run, dial=lambda x: x + 0.001)) < 30
    assert run.result.success and run.result.x == pytest.approx(BOWL_MINIMIZER, abs=0.003)


def test_no_worker_waits_for_the_slowest_and_the_rest_are_cancelled_at_the_end():
    slow, busy, loads = Run(Auto(0, 5), workers=4).pending[-1], set(), []

    async def f(x):
        busy.add(x)
        loads.append(len(busy))
        try:
            await trio.sleep(1000 if x == slow else 1 + x / 10)
        finally:
            busy.remove(x)
        return bowl(x)

    result, elapsed = on_mock_clock(minimize_async, f, (0, 5), workers=4, rolling=True)
    assert result.x == pytest.approx(BOWL_MINIMIZER, abs=2e-6) and elapsed < 10
    assert not busy and set(loads[3:]) == {4}


def test_the_driver_returns_at_once_and_a_late_value_goes_to_the_journal(drive, tmp_path):  # noqa: F811
    slow, go_on = Run(Auto(0, 5), workers=3).pending[-1], threading.Event()

    def f(x):
        if x == slow:
            go_on.wait(20)
        return bowl(x)

    with ThreadPoolExecutor(3) as pool:
        result = drive(f, (0, 5), workers=3, rolling=True, journal=tmp_path / "j", executor=pool)
        go_on.set()
    later = drive(pytest.fail, (0, 5), workers=3, rolling=True, journal=tmp_path / "j", keep_values=True)
    assert result.success and later.success and later.x == pytest.approx(result.x, abs=2e-6)
    assert slow in {o.x for o in later.history} - {o.x for o in result.history}


def test_a_value_that_comes_just_too_late_does_not_unsettle_the_result(drive):  # noqa: F811
    run, proven = Run(Auto(0, 5), workers=2, rolling=True), threading.Event()
    slow = run.pending[-1]

    def f(x):
        return proven.wait(20) and -100 if x == slow else bowl(x)

    def watch(snapshot):
        if snapshot.success:
            proven.set()
            pool.shutdown()

    with ThreadPoolExecutor(2) as pool:
        assert drive(f, run, executor=pool, callback=watch).status is not Status.RUNNING
    assert run.result.fun == -100


@pytest.mark.parametrize("error", [OSError, Stop])
def test_an_error_or_a_stop_keeps_what_the_other_workers_have(drive, error):  # noqa: F811
    run, calls = Run(Auto(0, 5), workers=3, rolling=True), []
    bad = run.pending[1]

    def f(x):
        calls.append(x)
        if x == bad:
            raise error
        return bowl(x)

    with pytest.raises(OSError) if error is OSError else nullcontext():
        assert drive(f, run).status is Status.STOPPED
    assert {o.x for o in run.result.history} == set(calls) - {bad}


@dataclasses.dataclass(frozen=True)
class Zoom(Method):
    parallel = True

    def steps(self, trail):
        a, b = self.lower, self.upper
        while b - a > 0.01:
            yield [a + (b - a) * k / 5 for k in range(6)]
            a, b = trail.neighbours(trail.best)


@pytest.mark.parametrize(("method", "workers"), [(Zoom(0, 5), 4), (Golden(0, 5), 1), (Auto(0, 5), 1)])
def test_what_cannot_roll_goes_by_rounds(drive, method, workers):  # noqa: F811
    assert drive(bowl, method, workers=workers, rolling=True) == minimize(bowl, method, workers=workers)


def test_rolling_is_a_setting_of_the_run(tmp_path):
    run = Run(Auto(0, 5), workers=2, journal=tmp_path / "j")
    with pytest.raises(JournalError, match="rolling is False there"):
        Run(Auto(0, 5), workers=2, journal=tmp_path / "j", rolling=True)
    with pytest.raises(ValueError, match="its own"):
        minimize(bowl, run, rolling=True)
    run.carry_on(rolling=True)
    assert Run.open(tmp_path / "j").rolling
