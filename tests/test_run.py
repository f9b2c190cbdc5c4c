"""Run: ask, tell, undo, stop and carry on, and resuming from saved state."""

import copy
import json
import math
import pickle

import pytest

from revcomm import Auto, Cubic, Golden, Noisy, QuadGolden, Run, Status

from .support import BOWL_MINIMIZER, METHODS, answer, bowl, bowl_slope, solve

SETUPS = [(kind(-10, 10, xtol=1e-5), 1) for kind in METHODS] + [(Auto(-10, 10), 3), (Auto(scan=0, guess=9), 2)]


def through_json(run):
    return Run.from_state(json.loads(json.dumps(run.state(), allow_nan=False)))


def test_ask_repeats_until_answered_and_the_result_is_live():
    run = Run(Auto(0, 5))
    assert math.isnan(run.result.x) and run.result.bracket == (0, 5) and run.result.bracket_values == (None, None)
    x = run.ask()
    assert run.ask() == x and run.pending == (x,)
    run.tell(x, 3)
    assert (run.result.x, run.result.fun, run.result.status, run.done) == (x, 3, Status.RUNNING, False)
    answer(run)
    assert run.pending == ()
    with pytest.raises(RuntimeError, match="over"):
        run.ask()


def test_a_round_may_come_in_any_order():
    forward, backward = Run(Auto(0, 5), workers=4), Run(Auto(0, 5), workers=4)
    answer(forward)
    while not backward.done:
        backward.tell(backward.pending[-1], bowl(backward.pending[-1]))
    assert backward.result == forward.result


@pytest.mark.parametrize(
    ("x", "f", "error", "words"),
    [
        (1.0, 2.0, ValueError, "undo"),
        (50, 1, ValueError, "outside"),
        (math.nan, 1, ValueError, "finite"),
        (2, None, TypeError, "None"),
    ],
)
def test_a_rejected_tell_changes_nothing(x, f, error, words):
    run = Run(Auto(0, 5, repeatable=True))
    run.tell(1.0, 1.0)
    before = run.state(), run.pending
    with pytest.raises(error, match=words):
        run.tell(x, f)
    assert (run.state(), run.pending) == before


@pytest.mark.parametrize("dial", [float, lambda x: round(x, 2)])
@pytest.mark.parametrize("times", [1, 2, 3])
def test_telling_again_is_harmless(dial, times):
    run = Run(Golden(0, 5))
    told = answer(run, times=times, dial=dial)
    before = run.pending, run.result
    for x in told:
        run.tell(x, bowl(x))
    assert (run.pending, run.result) == before


@pytest.mark.parametrize(("method", "workers"), SETUPS)
def test_undo_walks_all_the_way_back(method, workers):
    run, seen = Run(method, workers=workers), []
    while not run.done:
        seen.append((run.pending, run.result))
        answer(run, times=1)
    for pending, result in reversed(seen):
        assert run.undo().x == pending[0]
        assert (run.pending, run.result.history) == (pending, result.history)
    with pytest.raises(RuntimeError, match="no measurement"):
        run.undo()


def test_stop_keeps_a_late_measurement_and_can_be_carried_on():
    run = Run(Auto(0, 5), workers=2)
    first, second = run.pending
    run.tell(first, bowl(first))
    run.stop()
    run.tell(second, bowl(second))
    assert (run.done, run.result.status, run.result.nfev) == (True, Status.STOPPED, 2)
    assert through_json(run).result == run.result
    run.carry_on()
    answer(run)
    run.stop()
    assert run.result.status is Status.CONVERGED


@pytest.mark.parametrize(
    "change",
    [
        {"max_evals": 100},
        {"method": Cubic(0, 3)},
        {"method": Auto(1, 2), "workers": 3},
        {"lower": 1.5, "max_evals": 60},
    ],
)
def test_carry_on_keeps_every_observation(change):
    run = Run(QuadGolden(-10, 10, max_evals=5))
    before = answer(run)
    assert run.result.status is Status.MAX_EVALS
    run.carry_on(**change)
    after = answer(run)
    assert [o.x for o in run.result.history] == before + after and len({*before, *after}) == run.result.nfev
    assert run.result.success and run.result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-5)


@pytest.mark.parametrize(("method", "workers"), SETUPS)
def test_one_point_off_request_is_kept(method, workers):
    run = Run(method, workers=workers)
    (told,) = answer(run, times=1, dial=lambda x: x - 0.0123)
    answer(run)
    assert told in [o.x for o in run.result.history]
    assert run.result.status is Status.CONVERGED and run.result.x == pytest.approx(BOWL_MINIMIZER, abs=3e-5)


@pytest.mark.parametrize(("method", "workers"), SETUPS)
@pytest.mark.parametrize("step", [0.001, 0.01, 0.25])
def test_a_dial_coarser_than_the_tolerance_ends_on_its_best_setting(method, workers, step):
    run = Run(method, workers=workers)
    told = answer(run, dial=lambda x: round(x / step) * step if step == 0.25 else round(x, round(-math.log10(step))))
    assert run.result.status is Status.TOL_TOO_SMALL and abs(run.result.x - BOWL_MINIMIZER) <= 0.6 * step
    assert len(told) <= run.result.nfev + 6 * workers + 3  # the rest are known points, which need no reading
    assert through_json(run).result == run.result


@pytest.mark.parametrize("kind", METHODS)
def test_a_bound_that_the_dial_cannot_reach(kind):
    run = Run(kind(2.1234, 5.4321))
    answer(run, dial=lambda x: round(x, 2))
    assert run.result.success and run.result.x == 2.13


@pytest.mark.parametrize(("method", "workers"), SETUPS)
@pytest.mark.parametrize("dial", [float, lambda x: round(x, 7)])
def test_resuming_at_every_cut_is_exact(method, workers, dial):
    whole = Run(method, workers=workers, known=[(-3, bowl(-3), bowl_slope(-3))])
    run = copy.deepcopy(whole)
    requests = answer(whole, dial=dial)
    for cut in range(len(requests) + 1):
        resumed = through_json(run)
        assert answer(resumed, dial=dial) == requests[cut:]
        assert resumed.result == whole.result
        assert pickle.loads(pickle.dumps(run)).state() == run.state()
        answer(run, times=1, dial=dial)


@pytest.mark.parametrize(("method", "workers"), SETUPS)
@pytest.mark.parametrize("first_changed", [0, 3])
def test_a_state_that_replay_no_longer_matches(method, workers, first_changed):
    run = Run(method, workers=workers)
    answer(run, times=6)
    state = run.state()
    for record in state["observations"][first_changed:]:
        x = record["x"] * 0.999
        record |= {"x": x, "f": bowl(x), "g": bowl_slope(x)}
    resumed, recorded = Run.from_state(state), {record["x"] for record in state["observations"]}
    assert not recorded & set(answer(resumed))
    assert recorded <= {o.x for o in resumed.result.history}
    assert resumed.result.success and resumed.result.x == pytest.approx(BOWL_MINIMIZER, abs=3e-5)
    assert through_json(resumed).result == resumed.result


def test_failures_and_their_reasons_survive():
    run = Run(Auto(0, 5))
    run.tell(run.ask(), math.nan, reason="the sample cracked")
    run.tell(run.ask(), math.inf)
    for resumed in (through_json(run), pickle.loads(pickle.dumps(run))):
        assert resumed.result.history == run.result.history
        assert [o.reason for o in resumed.result.history] == ["the sample cracked", None]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda s: s.update(version=6), "newer"),
        (lambda s: s.pop("format"), "not a saved"),
        (lambda s: s.pop("observations"), "missing.*observations"),
        (lambda s: s["observations"][1].update(f="high"), r"Expected `float`.*observations\[1\]\.f"),
        (lambda s: s["observations"][1].update(x="NaN"), "x must be finite"),
        (lambda s: s["observations"].append(3), r"Expected `object`.*observations\[3\]"),
        (lambda s: s["method"].update(name="os.system"), "unknown"),
        (lambda s: s["method"]["settings"].update(colour=1), "colour"),
        (lambda s: s["method"]["settings"].pop("upper"), "upper"),
        (lambda s: s.update(workers=0), "workers"),
    ],
)
def test_a_damaged_state_is_refused(damage, words):
    run = Run(Auto(0, 5))
    answer(run, times=3)
    state = run.state()
    damage(state)
    with pytest.raises(ValueError, match=words):
        Run.from_state(state)


@pytest.mark.parametrize("kind", METHODS)
def test_a_run_follows_the_bare_protocol(kind):
    run = Run(kind(0, 5))
    answer(run)
    assert run.result == solve(kind(0, 5), bowl, bowl_slope)


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize(
    "dial", [lambda x: round(x * 30) / 30, lambda x: round(math.degrees(x)) * math.pi / 180, lambda x: int(x * 50) / 50]
)
def test_a_dial_of_any_step_is_not_asked_for_ever(kind, dial):
    run = Run(kind(0, 5))
    answer(run, times=2)  # by an earlier operator, who could set anything
    assert len(answer(run, dial=dial)) < 40
    assert run.result.x == pytest.approx(BOWL_MINIMIZER, abs=0.04)


def test_a_sequential_method_is_carried_on_with_one_worker():
    run = Run(Auto(0, 5), workers=4)
    run.carry_on(Golden(0, 5))
    assert run.workers == 1


@pytest.mark.parametrize("resolution", [None, 0.5])
def test_round_numbers_told_twice_are_no_dial(resolution):
    run = Run(Auto(20, 80, resolution=resolution))
    for x in 40, 50, 60, 60, 40, 50, 60:
        run.tell(x, (x - 57) ** 2)
    answer(run, lambda x: (x - 57) ** 2)
    assert run.result.x == pytest.approx(57)


def test_a_miss_is_named_and_can_be_forgotten():
    run = Run(Auto(0, 5))
    answer(run, dial=lambda x: round(x, 1))
    assert "was answered at 1." in run.result.message and "carry_on" in run.result.message
    run.carry_on()
    answer(run)
    assert run.result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-5)


def test_an_x_that_differs_by_rounding_is_the_same_x():
    run = Run(Auto(0, 5, resolution=0.1, repeatable=True))
    run.tell(0.3, 1)
    with pytest.raises(ValueError, match="undo"):
        run.tell(0.1 * 3, 1.01)


def test_a_result_is_fitted_once_until_another_reading_comes():
    run = Run(Noisy(0, 5), known=[(x / 2, (x / 2 - 2) ** 2 + 0.1 * (x % 2)) for x in range(11)])
    first = run.result
    assert first.model and run.result.history is first.history
    run.tell(2.1, 0.05)
    assert len(run.result.history) == 12
