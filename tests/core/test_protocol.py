"""The rules that are kept around every method's generator."""

import dataclasses
import inspect
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from revcomm import Auto, Cubic, Golden, Method, Quadratic, Run, Status, Stop, minimize

from ..support import BOWL_MINIMIZER, CLASSICAL, METHODS, answer, bowl, bowl_slope, solve


@pytest.mark.parametrize("kind", METHODS)
def test_a_method_is_a_reusable_value(kind):
    method = kind(0, np.float32(5), max_evals=1e2)
    assert method == kind(0.0, 5.0, max_evals=100) == pickle.loads(pickle.dumps(method))
    assert inspect.isgenerator(method.search())
    assert solve(method, bowl, bowl_slope) == solve(method, bowl, bowl_slope)
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.xtol = 1


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize(
    ("settings", "error", "name"),
    [
        ({"lower": 6}, ValueError, "lower"),
        ({"upper": math.nan}, ValueError, "upper"),
        ({"lower": "0"}, TypeError, "lower"),
        ({"xtol": -1}, ValueError, "xtol"),
        ({"xtol": math.nan}, ValueError, "xtol"),
        ({"max_evals": 0}, ValueError, "max_evals"),
        ({"max_evals": 2.5}, TypeError, "max_evals"),
        ({"maximize": "no"}, TypeError, "maximize"),
    ],
)
def test_bad_settings_are_named(kind, settings, error, name):
    with pytest.raises(error, match=name):
        kind(**{"lower": 0, "upper": 5} | settings)


@pytest.mark.parametrize("kind", METHODS[1:])
def test_a_guess_must_be_inside(kind):
    with pytest.raises(ValueError, match="guess"):
        kind(0, 5, guess=6)


@pytest.mark.parametrize("kind", METHODS)
def test_maximize_shows_the_users_sign(kind):
    low = solve(kind(0, 5), bowl, bowl_slope)
    high = solve(kind(0, 5, maximize=True), lambda x: -bowl(x), lambda x: -bowl_slope(x))
    assert (high.x, high.fun, high.bracket) == (low.x, -low.fun, low.bracket)
    assert [o.f for o in high.history] == [-o.f for o in low.history]
    assert high.bracket_values == tuple(-value for value in low.bracket_values)


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("with_slopes", [True, False])
def test_known_points_are_used_and_not_paid_for(kind, with_slopes):
    known = [(x, bowl(x), bowl_slope(x))[: 2 + with_slopes] for x in (1.5, 1.6, 1.7, 99.0)]
    cold, warm = (solve(kind(-20, 20), bowl, bowl_slope, given) for given in ((), known))
    assert warm.success and warm.x == pytest.approx(BOWL_MINIMIZER, abs=1e-4) and warm.nfev < cold.nfev
    assert [o.x for o in warm.history[:4]] == [1.5, 1.6, 1.7, 99]
    assert all(1.5 < o.x < 1.7 for o in warm.history[4:])


@pytest.mark.parametrize("kind", METHODS)
def test_a_finished_history_needs_nothing_more(kind):
    method = kind(0, 5, xtol=1e-4)
    first = solve(method, bowl, bowl_slope)
    again = solve(method, bowl, bowl_slope, first.history)
    assert (again.nfev, again.x, again.success) == (0, first.x, True)


def test_bad_known_points():
    with pytest.raises(TypeError, match="known"):
        Auto(0, 1).search([0.5])
    with pytest.raises(ValueError, match=r"two values at x = 0\.5"):
        Auto(0, 1, repeatable=True).search([(0.5, 1), (0.5, 2)])


@pytest.mark.parametrize("reply", [2, Fraction(2), Decimal(2), np.float32(2), np.array(2), np.array([[2.0]])])
def test_any_real_scalar_is_a_reply(reply):
    result = minimize(lambda x: reply, (1, 1))
    assert result.fun == 2 and type(result.fun) is float


@pytest.mark.parametrize("reply", [None, "2", b"2", 2j, np.complex128(2), np.array([1, 2]), np.array(["2"]), [2]])
def test_anything_else_is_refused_with_x(reply):
    search = Quadratic(0, 5).search()
    next(search)
    with pytest.raises(TypeError, match=r"x = 2\.5 must be a real number, not \S"):
        search.send(reply)


def test_cubic_needs_a_slope_unless_f_failed():
    search = Cubic(0, 5).search()
    next(search)
    assert search.send(math.nan) == 0
    with pytest.raises(TypeError, match="derivative"):
        search.send(1.0)


@pytest.mark.parametrize("start", [Auto(0, 5).search, lambda: Auto(0, 5).rounds(3)])
def test_stop_gives_the_best_so_far(start):
    search = start()
    first = next(search)
    search.send(tuple(map(bowl, first)) if isinstance(first, tuple) else bowl(first))
    with pytest.raises(StopIteration) as end:
        search.throw(Stop())
    result = end.value.value
    assert (result.status, result.success, result.nit) == (Status.STOPPED, False, 1)
    assert result.fun == min(o.f for o in result.history)


@pytest.mark.parametrize("kind", CLASSICAL)
def test_a_sequential_method_has_rounds_of_one(kind):
    assert next(kind(0, 5).rounds(1)) == (next(kind(0, 5).search()),)
    with pytest.raises(ValueError, match="Auto and Noisy"):
        kind(0, 5).rounds(2)


def test_a_round_needs_all_its_replies():
    search = Auto(0, 5).rounds(3)
    next(search)
    with pytest.raises(ValueError, match="3 replies, not 2"):
        search.send((1, 2))


@pytest.mark.parametrize("kind", [Golden, Quadratic])
def test_the_classical_methods_say_that_scattered_values_rise_and_fall(kind):
    rng = random.Random(1)
    message = minimize(lambda x: bowl(x) + rng.gauss(0, 0.05), kind(0, 5, xtol=1e-7)).message
    assert "hump" in message or "rise and fall" in message
    assert "rise and fall" not in minimize(bowl, kind(0, 5, xtol=1e-14)).message


@dataclasses.dataclass(frozen=True, kw_only=True)
class Sweep(Method):
    points: tuple = (-3, 0, 1, 1, 2, 7)

    def steps(self, trail):
        for x in self.points:  # noqa: UP028, since a tuple cannot be sent values
            yield x
        return Status.CONVERGED


def test_a_method_of_ones_own_gets_the_shared_rules():
    result = solve(Sweep(0, 5, maximize=True), lambda x: -bowl(x))
    assert [o.x for o in result.history] == [0, 1, 2, 5] and result.x == 2


def test_a_method_of_ones_own_is_resumed_only_when_passed_in(tmp_path):
    path = tmp_path / "sweep.jsonl"
    run = Run(Sweep(0, 5), journal=path)
    answer(run, times=2)
    assert Run.open(path, Sweep(0, 5)).ask() == pickle.loads(pickle.dumps(run)).ask() == 2
    assert Run.from_state(run.state(), Sweep(0, 5)).ask() == 2
    with pytest.raises(ValueError, match="Sweep, a method of your own"):
        Run.open(path)
    with pytest.raises(ValueError, match="points"):
        Run.open(path, Sweep(0, 5, points=(1,)))


def test_a_method_that_goes_round_in_circles_is_ended():
    class Stuck(Method):
        def steps(self, trail):
            while True:
                yield 1

    result = minimize(bowl, Stuck(0, 5))
    assert (result.nfev, result.success) == (1, False) and "kept asking" in result.message
