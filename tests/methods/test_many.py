"""Arrays of problems: `minimize_many` and the generator under it."""

import inspect
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import elementwise

from revcomm import Status, Stop, minimize_many, search_many

pytestmark = pytest.mark.filterwarnings("error")

LARGEST = np.finfo(float).max


def exp_minus_line(x, slope):
    return np.exp(x) - slope * x


def watched(f, lower, upper, **settings):
    """Solve f(x, index), check the rules that hold whatever f is, and return the result."""
    lower, upper = np.broadcast_arrays(np.atleast_1d(lower), upper)
    seen = [{} for _ in lower]

    def recorded(x, index):
        values = f(x, index)
        for i, point, value in zip(index.tolist(), x.tolist(), values.tolist(), strict=True):
            assert lower[i] <= point <= upper[i]
            assert point not in seen[i]
            seen[i][point] = value
        return values

    result = minimize_many(recorded, lower, upper, args=np.arange(lower.size), **settings)
    for i, values in enumerate(seen):
        x, fun = result.x[i], result.fun[i]
        assert result.nfev[i] == len(values)
        if result.status[i] == Status.NO_FINITE_VALUE:
            assert np.isnan([x, fun]).all() and not np.isfinite(list(values.values())).any()
            continue
        assert fun == values[x] == np.nanmin(list(values.values()))
        if result.status[i] in (Status.CONVERGED, Status.AT_BOUND):
            higher = [point for point, value in values.items() if not value <= fun]
            left = max([lower[i], *(point for point in higher if point < x)])
            right = min([upper[i], *(point for point in higher if point > x)])
            default = 2e-6 * min(upper[i] / 2 - lower[i] / 2, max(1, abs(x)) / 2)
            assert max(x - left, right - x) <= settings.get("xtol", default)
    return result


@pytest.mark.parametrize(
    ("f", "lower", "upper", "settings", "answer", "error", "status"),
    [
        (lambda x: (x - 250) ** 2, 248, 253, {}, 250, 5e-6, Status.CONVERGED),
        (lambda x: x**2, 2, 2, {}, 2, 0, Status.AT_BOUND),
        (lambda x: x**2, 1e-9, 1e-7, {"xtol": 1e-5}, 1e-9, 0, Status.AT_BOUND),
        (lambda x: (x + 1) ** 2, 0.1, 0.5, {}, 0.1, 0, Status.AT_BOUND),
        (lambda x: -np.sqrt(x), 0.1, 0.5, {}, 0.5, 0, Status.AT_BOUND),
        (lambda x: x**2, -1, 1, {}, 0, 1e-6, Status.CONVERGED),
        (lambda x: x**2, -1, 3, {"xtol": 0}, 0, 1e-100, Status.ROUNDING_LIMIT),
        (lambda x: abs(x - 1), 0, 3, {"xtol": 0}, 1, 1e-15, Status.TOL_TOO_SMALL),
        (lambda x: 1e300 * (x - 1) ** 2, 0, 3, {}, 1, 1e-6, Status.CONVERGED),
        (lambda x: 1e-300 * (x - 1) ** 2, 0, 3, {}, 1, 1e-6, Status.CONVERGED),
        (lambda x: abs(x - 1), -1e308, 1e308, {}, 1, 1e-6, Status.CONVERGED),
        (lambda x: abs(x - 1), -LARGEST, LARGEST, {}, 1, 1e-6, Status.CONVERGED),
        (lambda x: np.where(x < 0.25, 3 * x - 2, 1), 0, 1, {}, 0, 0, Status.AT_BOUND),
        (lambda x: np.where(x < 0, -1, 1), -1, 2, {}, -0.5, 0.5, Status.ROUNDING_LIMIT),
        (lambda x: np.where(x > 0, -1, 1), -2, 1, {}, 0.5, 0.5, Status.ROUNDING_LIMIT),
        (lambda x: np.where(x < 6, np.nan, (x - 8) ** 2), 0, 10, {}, 8, 1e-5, Status.CONVERGED),
        (lambda x: np.where(x > 2, np.inf, (x - 1) ** 2), 0, 10, {}, 1, 1e-6, Status.CONVERGED),
        (lambda x: np.where(abs(x - 8.1) > 0.3, np.nan, (x - 8) ** 2), 0, 10, {}, 8, 1e-5, Status.CONVERGED),
        (lambda x: (1e9 * x - 3) ** 2, 0, 1e-8, {}, 3e-9, 1e-14, Status.CONVERGED),
        (lambda x: (x - 1700000012.5) ** 2, 1.7e9, 1.7e9 + 60, {}, 1700000012.5, 6e-5, Status.CONVERGED),
        (lambda x: np.expm1(2 - x) ** 2, 0, 5000, {}, 2, 2e-6, Status.CONVERGED),
        (lambda x: (x**2 - 1) ** 2 + 0 * x, -2, 2, {}, -1, 1e-6, Status.CONVERGED),
        (lambda x: 0 * x + 7, 0, 1, {}, 0.5, 0.5, Status.FLAT),
        (lambda x: np.where(x > 0.5, -np.inf, x), 0, 1, {}, 0.75, 0.25, Status.UNBOUNDED),
    ],
)
def test_awkward_problems(f, lower, upper, settings, answer, error, status):
    result = watched(lambda x, _: f(x), float(lower), float(upper), **settings)
    assert abs(result.x[0] - answer) <= error
    assert result.status[0] == status
    assert result.success[0] == status.success


SHAPES = {  # each is lowest at 0; then the most evaluations on average, where golden section takes 30
    "smooth": (lambda t: np.expm1(3 * t) - 3 * t, 12),
    "kink": (lambda t: np.maximum(np.expm1(t), t * t - 2 * t), 14),
    "flat": (lambda t: t**4, 23),
    "cusp": (lambda t: np.sqrt(abs(t)), 25),
    "jump": (lambda t: np.where(t >= 0, t, 1 - t), 31),
    "edge of failure": (lambda t: np.where(t >= 0, t, np.nan), 33),
}


@pytest.mark.parametrize(("shape", "most"), SHAPES.values(), ids=SHAPES)
def test_every_shape_is_solved_and_never_far_behind_golden_section(shape, most):
    centre = np.random.default_rng(0).uniform(0, 1, 300)
    result = watched(lambda x, i: shape(x - centre[i]), np.zeros(300), 1.0, xtol=1e-6)
    assert result.success.all()
    assert abs(result.x - centre).max() <= 1e-6
    assert result.nfev.mean() <= most
    assert result.nfev.max() <= 38


@pytest.mark.parametrize("xtol", [1e-6, 0])
@pytest.mark.parametrize(
    "shape",
    [lambda t: np.floor(20 * abs(t)), lambda t: (1 + t * t).astype(np.float32), lambda t: 1e6 + t**4],
    ids=["stairs", "single precision", "large offset"],
)
def test_a_tie_is_not_taken_for_a_minimum(shape, xtol):
    centre = np.random.default_rng(1).uniform(0, 1, 200)
    result = watched(lambda x, i: shape(x - centre[i]), np.zeros(200), 1.0, xtol=xtol)
    assert (result.status == Status.ROUNDING_LIMIT).all()
    assert result.fun == pytest.approx(float(shape(np.zeros(1))[0]), rel=2e-15)
    assert result.nfev.max() < 60


def test_intervals_of_a_few_floats():
    upper = 1 + np.arange(200) * np.finfo(float).eps
    for f in (lambda x, _: x - 1, lambda x, _: 0 * x, lambda x, _: np.nan * x):
        assert watched(f, 1.0, upper).nfev.max() < 20


def test_a_minimum_at_a_bound_is_exact_and_cheap():
    centre = np.array([-3.0, -1e-3, 0.0, 1.0, 1.001, 40.0])
    result = minimize_many(lambda x, c: np.cosh(x - c), 0, 1, args=centre)
    assert result.x.tolist() == [0, 0, 0, 1, 1, 1]
    assert (result.status == Status.AT_BOUND).all()
    assert result.nfev.max() <= 7


def test_problems_do_not_touch_each_other():
    shapes = [shape for shape, _ in SHAPES.values()] + [lambda t: t * np.nan, np.sign, np.zeros_like, np.exp]

    def f(x, kind):
        return np.choose(kind, [shape(x - 0.3) for shape in shapes])

    together = minimize_many(f, 0, 1, args=np.arange(len(shapes)))
    assert (together.status == Status.NO_FINITE_VALUE).sum() == 1
    for kind in range(len(shapes)):
        alone = minimize_many(f, 0, 1, args=kind)
        for field in ("x", "fun", "nfev", "status", "success"):
            np.testing.assert_array_equal(getattr(together, field)[kind], getattr(alone, field))


def test_a_large_array_agrees_with_scipy_in_fewer_evaluations():
    slope = np.random.default_rng(2).uniform(3, 50, 110_001)
    ours = minimize_many(exp_minus_line, -2, 8, args=(slope,), xtol=1e-6)
    theirs = elementwise.find_minimum(exp_minus_line, (-2, 1, 8), args=(slope,), tolerances={"xatol": 5e-7})
    assert (ours.status == Status.CONVERGED).all()
    assert abs(ours.x - np.log(slope)).max() <= 1e-6
    assert abs(ours.fun - theirs.f_x).max() <= 1e-9
    assert ours.nfev.sum() < theirs.nfev.sum()


def test_everything_broadcasts():
    centre, upper, xtol = np.array([[1.0], [2.0]]), [3, 4, 5], np.array([1e-2, 1e-8]).reshape(2, 1, 1)

    def f(x, c, power, shape):
        assert x.ndim == 1 and x.shape == c.shape == power.shape
        return shape(x - c) ** power

    result = minimize_many(f, 0, upper, args=(centre, 0.5, abs), xtol=xtol)
    assert {field.shape for field in (result.x, result.fun, result.nfev, result.status, result.success)} == {(2, 2, 3)}
    assert (abs(result.x - centre) <= xtol).all()
    assert (result.nfev[0] < result.nfev[1]).all()
    assert repr(result) == "<ManyResult of shape (2, 2, 3), 12 CONVERGED>"


def test_no_problems_need_no_evaluations():
    assert minimize_many(pytest.fail, 0, np.ones((0, 3))).success.shape == (0, 3)


def test_maximize_keeps_the_users_sign():
    result = minimize_many(
        lambda x, top: np.where(x < 1, -np.inf, top - (x - 2) ** 2), 0, 3, args=[5, 6], maximize=True
    )
    assert result.x == pytest.approx([2, 2])
    assert result.fun == pytest.approx([5, 6])


def test_the_budget_is_kept():
    result = watched(lambda x, i: np.where(i, np.nan, np.exp(x) - 5 * x), [-10.0, -10.0], 10.0, max_evals=4)
    assert result.nfev.tolist() == [4, 4]
    assert result.status.tolist() == [Status.MAX_EVALS, Status.NO_FINITE_VALUE]
    assert not result.success.any()


def test_a_masked_argument_fails_only_its_own_problem():
    centre = np.ma.array([1.0, 2.0], mask=[False, True])
    result = minimize_many(lambda x, c: (x - c) ** 2, 0, [[3], [4]], args=centre)
    assert result.status.tolist() == [[Status.CONVERGED, Status.NO_FINITE_VALUE]] * 2


@pytest.mark.parametrize("kind", [float, Fraction, Decimal])
def test_a_reply_may_be_a_list_of_any_real_numbers(kind):
    assert minimize_many(lambda xs: [kind((x - 1) ** 2) for x in xs], 0, [2, 3]).x == pytest.approx([1, 1])


def test_f_may_overwrite_its_arguments_and_reuse_its_output():
    centre, buffer = np.array([1.0, 2.0]), np.empty(2)

    def f(x, c):
        x -= c
        c[:] = 0
        return np.cosh(x, out=buffer[: x.size])

    assert minimize_many(f, 0, 3, args=centre).x == pytest.approx([1, 2], abs=2e-6)


def test_numpy_warnings_in_f_are_left_to_the_user():
    with pytest.warns(RuntimeWarning, match="invalid value"):
        minimize_many(lambda x: np.sqrt(x - 0.1), 0, 1)


def test_the_generator_asks_only_for_open_problems():
    slope = np.array([[2.0, 1e-3], [5.0, 9.0]])
    search = search_many(np.zeros_like(slope), 3)
    assert inspect.isgenerator(search)
    asked = []
    with pytest.raises(StopIteration) as done:
        x, index = next(search)
        while True:
            asked += index.tolist()
            x, index = search.send(exp_minus_line(x, slope.flat[index]))
    result = done.value.value
    assert np.bincount(asked).tolist() == result.nfev.ravel().tolist()
    assert result.nfev[0, 1] < result.nfev.max()
    assert result.x.tolist() == minimize_many(exp_minus_line, 0, 3, args=slope).x.tolist()


@pytest.mark.parametrize("rounds", [0, 3])
def test_stop_keeps_the_best_so_far(rounds):
    calls = []

    def f(x):
        if len(calls) == rounds:
            raise Stop
        calls.append(np.cosh(x - 1))
        return calls[-1]

    result = minimize_many(f, [2, 0], [2, 3])
    assert result.status.tolist() == [Status.AT_BOUND if rounds else Status.STOPPED, Status.STOPPED]
    assert result.nfev[1] == rounds
    np.testing.assert_equal(result.fun[1], min((values[-1] for values in calls), default=np.nan))


@pytest.mark.parametrize("error", [KeyError, StopIteration])
def test_an_exception_in_f_comes_through(error):
    def f(x):
        raise error

    with pytest.raises(error):
        minimize_many(f, 0, 1)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"lower": [0, 5]}, ValueError, r"lower \(5.0\) must be below upper \(2.0\), at index \[1\]"),
        ({"lower": [0, np.nan]}, ValueError, "lower must be a finite number, not nan"),
        ({"upper": np.inf}, ValueError, "upper must be a finite number, not inf"),
        ({"lower": "0"}, TypeError, "lower must be a real number"),
        ({"lower": [[0, 0], [0]]}, ValueError, "lower is not a rectangular array"),
        ({"xtol": -1}, ValueError, "xtol must not be negative"),
        ({"max_evals": 0}, ValueError, "max_evals must be at least 1"),
        ({"maximize": "yes"}, TypeError, "maximize must be True or False"),
        ({"args": np.ones(3)}, ValueError, r"upper \(2,\), args\[0\] \(3,\)"),
        ({"f": 3}, TypeError, "f must be a function"),
        ({"f": np.sum}, ValueError, r"a value for each x, in the shape \(2,\), not \(\)"),
        ({"f": lambda x: None}, TypeError, "f must be a real number, not None"),
        ({"f": lambda x: x * 1j}, TypeError, "f must be a real number"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        minimize_many(**{"f": np.square, "lower": 0, "upper": [1, 2]} | changes)


def test_the_generator_checks_its_settings_at_once():
    with pytest.raises(ValueError, match="must be below upper"):
        search_many(1, 0)


def test_rounded_readings_that_tie_across_the_minimum_do_not_hide_it():
    centre = np.random.default_rng(0).random(2000)
    result = minimize_many(lambda x, centre: abs(x - centre).round(3), 0, 1, args=(centre,))
    assert result.success.all() and result.fun.max() <= 0.001
