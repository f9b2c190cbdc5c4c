"""`scipy_method`, as `scipy.optimize.minimize_scalar` calls it."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import OptimizeResult, OptimizeWarning, minimize_scalar

import revcomm
from revcomm import Status

pytestmark = pytest.mark.filterwarnings("error")

CLASSICAL = ["golden", "Quadratic", "quad-golden"]


def exp_minus_line(x, slope=5):
    return math.exp(x) - slope * x


def solve(f=exp_minus_line, *, options=None, **arguments):
    """Solve, and check that every evaluation is counted, and that only `Auto` makes a repeat."""
    asked = []

    def counted(x, *args):
        asked.append(x)
        return f(x, *args)

    result = minimize_scalar(counted, method=revcomm.scipy_method, options=options, **arguments)
    assert result.nfev == len(asked) <= len(set(asked)) + 2 * result.revcomm.method.finds_out
    return result


def test_the_result_has_scipys_fields():
    ours, theirs = solve(bounds=(-10, 10)), minimize_scalar(exp_minus_line, bounds=(-10, 10))
    assert isinstance(ours, OptimizeResult)
    assert ours.keys() >= theirs.keys()
    assert (ours.x, ours.fun) == pytest.approx((theirs.x, theirs.fun), abs=1e-5)
    assert (ours.success, ours.status) == (True, 0)
    assert ours.revcomm == revcomm.minimize(exp_minus_line, (-10, 10))
    assert "Converged" in repr(ours)


@pytest.mark.parametrize("args", [(9,), 9])
@pytest.mark.parametrize("where", [{"bounds": (0, 5)}, {"bracket": (0, 2, 5)}, {}])
def test_args(args, where):
    assert solve(args=args, **where).x == pytest.approx(math.log(9), abs=1e-5)


def test_bounds_are_limits_and_override_a_bracket():
    result = solve(bounds=(2, 3), bracket=(0, 1))
    assert (result.x, result.status, result.revcomm.status) == (2, 0, Status.AT_BOUND)


@pytest.mark.parametrize("method", ["auto", *CLASSICAL])
@pytest.mark.parametrize("bracket", [None, (-9, -8), (7, 6), (1, 2)])
def test_a_pair_is_only_where_to_start(method, bracket):
    result = solve(bracket=bracket, options={"method": method})
    assert result.success
    assert result.x == pytest.approx(math.log(5), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", *CLASSICAL])
@pytest.mark.parametrize("bracket", [(8, 9, 11), (11, 9, 8)])
def test_a_triple_chooses_the_dip(method, bracket):
    result = solve(math.cos, bracket=bracket, options={"method": method})
    assert result.x == pytest.approx(3 * math.pi, abs=1e-4)
    assert all(8 <= o.x <= 11 for o in result.revcomm.history)


def cusp(x, centre):
    """No model fits it, so the tolerance alone decides the error."""
    return x - centre if x >= centre else 1 + centre - x


def reach(result):
    left, right = result.revcomm.bracket
    return max(result.x - left, right - result.x)


@pytest.mark.parametrize("method", ["auto", *CLASSICAL])
@pytest.mark.parametrize(
    ("arguments", "centre", "allowed"),
    [
        ({"bounds": (0, 3000), "options": {"xatol": 1e-2}}, 1000.3, 1e-2),
        ({"bounds": (0, 3000), "tol": 1e-2}, 1000.3, 1e-2),
        ({"bounds": (0, 3000), "tol": 10, "options": {"xatol": 1e-3}}, 1000.3, 1e-3),
        ({"bracket": (0, 1100, 3000), "tol": 1e-4}, 1000.3, 0.1001),
        ({"bracket": (-900, 1, 800), "options": {"xtol": 1e-4}}, 0.013, 1.301e-6),
        ({"bracket": (0, 1100, 3000), "options": {"xatol": 1e-3}}, 1000.3, 1e-3),
    ],
)
def test_tol_is_absolute_with_bounds_and_relative_without(method, arguments, centre, allowed):
    options = {"method": method, **arguments.get("options", {})}
    result = solve(cusp, args=centre, **arguments | {"options": options})
    assert result.success
    assert abs(result.x - centre) <= allowed
    assert allowed / 100 < reach(result) <= allowed


def test_a_tolerance_of_zero_ends():
    assert solve(bounds=(0, 3), tol=0).x == pytest.approx(math.log(5), abs=1e-7)


def test_maxiter_limits_evaluations_as_it_does_for_bounded():
    ours = solve(bounds=(-10, 10), tol=1e-6, options={"maxiter": 4})
    theirs = minimize_scalar(exp_minus_line, bounds=(-10, 10), options={"maxiter": 4})
    assert (ours.nfev, ours.status, ours.success) == (theirs.nfev, theirs.status, theirs.success) == (4, 1, False)
    assert solve(bracket=(-10, 0, 10), options={"maxiter": 2}).nfev == 3 + 2
    assert solve(bracket=(-9, -8), options={"maxiter": 9, "method": "golden"}).nfev == 2 + 9


@pytest.mark.parametrize("method", ["auto", "golden"])
@pytest.mark.parametrize(("f", "status"), [(lambda x: math.nan, 2), (lambda x: 7, 3), (lambda x: -x, 3)])
def test_failure_is_not_called_success(method, f, status):
    result = solve(f, options={"method": method})
    assert (result.success, result.status) == (False, status)


def test_a_method_is_chosen_by_name_or_class_and_takes_its_own_settings():
    by_class = solve(bounds=(0, 5), options={"method": revcomm.Quadratic, "guess": 4, "step": -0.5})
    assert by_class.revcomm == revcomm.minimize(exp_minus_line, revcomm.Quadratic(0, 5, guess=4, step=-0.5))
    two_dips = solve(lambda x: min((x - 1) ** 2, 0.5 + 0.1 * (x - 7) ** 2), bounds=(0, 10), options={"scan": 12})
    assert two_dips.x == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("where", [{"bounds": (0, 5)}, {"bracket": (0, 2, 5)}, {"tol": 1e-9}])
def test_cubic_takes_jac(where):
    def slope(x):
        return math.exp(x) - 5

    apart = solve(options={"method": "cubic", "jac": slope}, **where)
    paired = solve(lambda x: (exp_minus_line(x), slope(x)), options={"method": "cubic", "jac": True}, **where)
    assert apart.success and paired.success
    assert [apart.x, paired.x] == pytest.approx([math.log(5)] * 2, abs=1e-7)


def test_an_unknown_option_warns_the_caller():
    with pytest.warns(OptimizeWarning, match="Unknown solver options for Auto: colour") as caught:
        assert solve(bounds=(0, 5), options={"colour": "red"}).success
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("disp", "maxiter", "lines"), [(0, 3, 0), (1, 99, 0), (True, 99, 1)])
def test_disp(disp, maxiter, lines, capsys):
    solve(bounds=(0, 5), options={"disp": disp, "maxiter": maxiter})
    assert len(capsys.readouterr().out.splitlines()) == lines


@pytest.mark.parametrize(("disp", "lines"), [(1, 0), (True, 0), (3, 3)])
def test_disp_warns_of_a_failure_as_scipy_does(disp, lines, capsys):
    with pytest.warns(OptimizeWarning, match="Maximum number") as caught:
        solve(bounds=(0, 5), options={"disp": disp, "maxiter": 3})
    assert len(capsys.readouterr().out.splitlines()) == lines and caught[0].filename == __file__


@pytest.mark.parametrize("shape", [(), (1,), (1, 1)])
@pytest.mark.parametrize("where", [{"bounds": (-0.1, 0.2)}, {"bracket": (-0.1, 0.2)}])
def test_f_gets_a_numpy_float_and_the_answer_has_the_shape_of_its_values(shape, where):
    result = solve(lambda x: (x**4).reshape(shape), **where)
    assert result.x.shape == result.fun.shape == shape


@pytest.mark.parametrize("method", ["auto", *CLASSICAL])
@pytest.mark.parametrize(
    "f", [lambda x: 2 * x - math.log(x), lambda x: x + 1 / x, math.log, np.log, lambda x: x * math.log(x), np.sqrt]
)
def test_f_need_not_be_defined_at_a_bound(method, f):
    ours, theirs = solve(f, bounds=(0, 5), options={"method": method}), minimize_scalar(f, bounds=(0, 5))
    assert ours.success and ours.x == pytest.approx(theirs.x, abs=2e-4)


def test_nor_need_its_derivative_be():
    options = {"method": "cubic", "jac": lambda x: 2 - 1 / float(x)}
    assert solve(lambda x: 2 * x - math.log(x), bounds=(0, 10), options=options).x == pytest.approx(0.5)


def test_an_error_inside_the_bounds_is_raised():
    with pytest.raises(ValueError, match=r"domain|positive input"):
        solve(lambda x: math.log(x - 3), bounds=(0, 5))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"bounds": (0, 1, 2)}, ValueError, "bounds must hold 2 numbers"),
        ({"bounds": (np.zeros(2), 1)}, ValueError, "bounds must hold 2 numbers"),
        ({"bounds": (1, 0)}, ValueError, "must be below upper"),
        ({"bounds": (0, None)}, TypeError, "each of bounds must be a real number"),
        ({"bracket": 3}, ValueError, "bracket must hold 2 or 3 numbers"),
        ({"bracket": (0, 5, 2)}, ValueError, "distinct and in order"),
        ({"bracket": (1, 1)}, ValueError, "distinct and in order"),
        ({"bracket": (2, 3, 4)}, ValueError, "lowest in the middle"),
        ({"tol": -1}, ValueError, "tol must be finite and not negative"),
        ({"options": {"maxiter": 0}}, ValueError, "maxiter must be at least 1"),
        ({"options": {"method": "brent"}}, ValueError, "there is no method 'brent'"),
        ({"options": {"method": revcomm.Golden(0, 1)}}, TypeError, "a name such as"),
        ({"options": {"method": "cubic"}}, ValueError, "Cubic needs jac"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        solve(**arguments)


def test_scipy_is_not_imported_until_it_is_needed():
    code = "import sys; from revcomm import scipy_method; assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_bounds_the_default_tolerance_is_relative():
    result = minimize_scalar(lambda x: (x * 1e9 - 2) ** 4, bracket=(1e-9, 1.5e-9), method=revcomm.scipy_method)
    assert result.x == pytest.approx(2e-9, abs=1e-11)


def test_an_infinite_maxiter_is_no_limit():
    found = minimize_scalar(
        lambda x: (x - 1) ** 2, bounds=(0, 5), method=revcomm.scipy_method, options={"maxiter": np.inf}
    )
    assert found.success and found.x == pytest.approx(1)
