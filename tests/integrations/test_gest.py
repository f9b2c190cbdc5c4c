"""The gest-api generator, against the package's contract."""

import copy
import math
import pickle
import random
import subprocess
import sys

import pytest
from gest_api import Generator
from gest_api.vocs import VOCS, ContinuousVariable

import revcomm
from revcomm import Run, Status
from revcomm.integrations.gest import RevcommGenerator

ANSWER = math.log(5)


def f(x):
    return math.exp(x) - 5 * x


def vocs(**changes):
    return VOCS(**{"variables": {"x": [-2, 4]}, "objectives": {"f": "MINIMIZE"}} | changes)


def evaluated(points, function=f):
    return [{**point, "f": function(point["x"])} for point in points]


def finish(generator, count=None, function=f):
    while not generator.run.done:
        points = generator.suggest(count)
        assert len(points) == count if count else points
        generator.ingest(evaluated(points, function))
    return generator.run.result


@pytest.mark.parametrize(("method", "workers"), [(revcomm.Auto, 1), (revcomm.Auto, 4), (revcomm.Golden, 1)])
def test_left_to_itself_it_is_the_same_search_as_minimize(method, workers):
    generator = RevcommGenerator(vocs(), method, workers=workers, xtol=1e-4)
    assert isinstance(generator, Generator)
    assert finish(generator) == revcomm.minimize(f, method(-2, 4, xtol=1e-4), workers=workers)
    assert generator.suggest() == []
    generator.finalize()
    assert generator.run.result.success


def test_maximize_with_constants_and_observables():
    problem = vocs(objectives={"f": "MAXIMIZE"}, constants={"gas": "argon"}, observables={"heat"})
    generator = RevcommGenerator(problem)
    while points := generator.suggest():
        assert points[0].keys() == {"x", "gas"} and points[0]["gas"] == "argon"
        generator.ingest([{**point, "f": -f(point["x"]), "heat": 1} for point in points])
    assert (generator.run.result.x, generator.run.result.fun) == pytest.approx((ANSWER, -f(ANSWER)), abs=1e-5)


@pytest.mark.parametrize("count", [1, 2, 5, 16])
def test_an_exact_number_even_after_convergence(count):
    generator = RevcommGenerator(vocs())
    result = finish(generator, count)
    assert result.success and result.nfev <= max(16, 10 * count)
    for _ in range(3):
        generator.ingest(evaluated(generator.suggest(count)))
    later = generator.run.result
    assert later.success and later.x == result.x == pytest.approx(ANSWER, abs=2e-6)
    assert later.nfev == len({o.x for o in later.history}) == result.nfev + 3 * count
    assert all(-2 <= o.x <= 4 for o in later.history)


def test_spare_points_can_find_a_deeper_dip():
    def two_dips(x):
        return min((x - 1) ** 2, 20 * (x - 3.3) ** 2 - 1)

    generator = RevcommGenerator(vocs())
    assert finish(generator, 1, two_dips).x == pytest.approx(1, abs=1e-5)
    generator.ingest(evaluated(generator.suggest(16), two_dips))
    assert finish(generator, 1, two_dips).x == pytest.approx(3.3, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("lost", [0, 1])
def test_workers_that_finish_in_any_order_or_never(seed, lost):
    rng, generator = random.Random(seed), RevcommGenerator(vocs())
    out = generator.suggest(4)
    suggested = [point["x"] for point in out]
    del out[:lost]
    while not generator.run.done:
        generator.ingest(evaluated([out.pop(rng.randrange(len(out)))]))
        out += generator.suggest(1)
        suggested.append(out[-1]["x"])
    generator.ingest(evaluated(out))
    result = finish(generator)
    assert result.success and result.x == pytest.approx(ANSWER, abs=2e-6)
    assert len(set(suggested)) == len(suggested) <= 45
    assert {o.x for o in result.history} >= set(suggested[lost:])


def test_without_a_number_it_waits_for_what_is_out():
    generator = RevcommGenerator(vocs(), workers=3)
    points = generator.suggest()
    assert len(points) == 3 and generator.suggest() == generator.suggest(0) == []
    generator.ingest(evaluated(points))
    assert generator.suggest()


def test_earlier_data_is_used_and_costs_nothing():
    generator = RevcommGenerator(vocs())
    earlier = evaluated({"x": x} for x in (-7.0, 1.5, 1.6, 1.7))
    generator.ingest(earlier)
    generator.ingest(earlier)
    result = finish(generator)
    assert len(result.history) == result.nfev + 4
    assert result.nfev < finish(RevcommGenerator(vocs())).nfev


def test_an_instrument_that_rounds_x():
    generator = RevcommGenerator(vocs())
    for _ in range(40):
        generator.ingest(evaluated({"x": round(point["x"], 2)} for point in generator.suggest()))
    assert generator.run.done and generator.run.result.x == 1.61


def test_a_failed_evaluation_is_nan():
    result = finish(RevcommGenerator(vocs()), 3, lambda x: f(x) if x > 1 else math.nan)
    assert result.x == pytest.approx(ANSWER, abs=2e-6)


def test_noisy_keeps_every_reading():
    rng, generator = random.Random(0), RevcommGenerator(vocs(), "noisy", max_evals=16)
    for _ in range(2):
        generator.ingest([{"x": 3.0, "f": 5.1}])
    result = finish(generator, 8, lambda x: f(x) + rng.gauss(0, 0.05))
    assert (result.nfev, len(result.history)) == (16, 18)
    assert result.x == pytest.approx(ANSWER, abs=0.4)


def test_an_infinite_domain():
    assert finish(RevcommGenerator(vocs(variables={"x": [-math.inf, math.inf]})), 3).x == pytest.approx(
        ANSWER, abs=1e-5
    )


def test_a_number_that_cannot_be_met_is_a_value_error_and_costs_nothing():
    golden = RevcommGenerator(vocs(), "golden")
    with pytest.raises(ValueError, match="Golden works on one point at a time"):
        golden.suggest(2)
    never_reported = golden.suggest(1)
    with pytest.warns(UserWarning, match="suggested again"):
        assert golden.suggest(1) == never_reported

    budget = RevcommGenerator(vocs(), max_evals=5)
    budget.suggest(3)
    with pytest.raises(ValueError, match="max_evals = 5 leaves 2"):
        budget.suggest(3)
    with pytest.raises(ValueError, match="num_points must be at least 0"):
        budget.suggest(-1)
    assert len(budget.suggest(2)) == 2

    grid = RevcommGenerator(vocs(), resolution=1)
    with pytest.raises(ValueError, match="room for only 7"):
        grid.suggest(8)
    assert sorted(point["x"] for point in grid.suggest(7)) == [-2, -1, 0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        ({"x": 1.0}, ValueError, "lacks 'f'"),
        ({"f": 1.0}, ValueError, "lacks 'x'"),
        ({"x": 1.0, "f": 1.0, "_id": 7}, ValueError, "_id 7 is not known"),
        ({"x": 1.0, "f": None}, TypeError, "must be a real number"),
        ({"x": 3.5, "f": 0.0}, ValueError, "two values at x = 3.5"),
        ("x", TypeError, "a list of dicts"),
    ],
)
def test_a_rejected_batch_changes_nothing(bad, error, message):
    generator = RevcommGenerator(vocs(), repeatable=True)
    generator.ingest(evaluated([{"x": 3.5}]))
    good, before = evaluated(generator.suggest(2)), generator.run.state()
    with pytest.raises(error, match=message):
        generator.ingest([*good, bad])
    assert generator.run.state() == before
    generator.ingest(good)
    assert generator.run.result.nfev == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": {"x": [0, 1], "y": [0, 1]}}, "exactly one variable"),
        ({"variables": {"x": {1, 2, 3}}}, "must be a continuous float"),
        ({"variables": {"x": "CONTEXTUAL"}}, "must be a continuous float"),
        ({"variables": {"x": ContinuousVariable(domain=[0, 9], dtype=int)}}, "must be a continuous float"),
        ({"objectives": {}}, "exactly one objective"),
        ({"objectives": {"f": "MINIMIZE", "g": "MINIMIZE"}}, "exactly one objective"),
        ({"objectives": {"f": "EXPLORE"}}, "must be MINIMIZE or MAXIMIZE"),
        ({"constraints": {"c": ["LESS_THAN", 0]}}, "cannot accept the constraints"),
    ],
)
def test_an_unfit_vocs_is_a_value_error(changes, message):
    with pytest.raises(ValueError, match=message):
        RevcommGenerator(vocs(**changes))


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"method": "cubic"}, ValueError, "needs a derivative"),
        ({"method": "golden", "workers": 2}, ValueError, "workers must be 1"),
        ({"maximize": True}, TypeError, "the VOCS sets"),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        RevcommGenerator(vocs(), **settings)


def test_a_journal_resumes_with_results_that_were_on_their_way(tmp_path):
    first = RevcommGenerator(vocs(), journal=tmp_path / "run.jsonl")
    results = evaluated(first.suggest(4))
    first.ingest(results[:2])
    second = RevcommGenerator(vocs(), journal=tmp_path / "run.jsonl")
    second.ingest(results[2:])
    assert second.run.result.nfev == 4
    assert finish(second, 3) == Run.open(tmp_path / "run.jsonl").result
    with pytest.raises(revcomm.JournalError, match="other settings"):
        RevcommGenerator(vocs(objectives={"f": "MAXIMIZE"}), journal=tmp_path / "run.jsonl")


def test_a_stopped_run_stays_stopped():
    generator = RevcommGenerator(vocs())
    points = generator.suggest(2)
    generator.run.stop()
    generator.ingest(evaluated(points))
    assert generator.suggest() == []
    assert (generator.run.result.status, generator.run.result.nfev) == (Status.STOPPED, 2)


def test_without_gest_api_the_error_says_what_to_install():
    code = "import sys; sys.modules['gest_api'] = None; import revcomm.integrations.gest"
    assert "pip install gest-api" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


@pytest.mark.parametrize("failed", [{}, {"f": None}, {"_id": None}, {"xopt_error": True, "xopt_error_str": "A: b"}])
def test_a_suggested_trial_that_comes_back_with_no_objective_has_failed(failed):
    generator = RevcommGenerator(vocs())
    [point] = generator.suggest(1)
    with pytest.raises(ValueError, match="lacks 'f'"):
        generator.ingest([point | {"F": 1.0}])
    generator.ingest([point | failed])
    [observation] = generator.run.result.history
    assert math.isnan(observation.f) and observation.reason


def test_a_copy_keeps_the_journal(tmp_path):
    generator = RevcommGenerator(vocs(), journal=tmp_path / "run.jsonl")
    assert finish(copy.deepcopy(generator), 2) == generator.run.result
    saved = pickle.dumps(generator)
    (tmp_path / "run.jsonl").unlink()
    with pytest.warns(match="no journal"):
        assert pickle.loads(saved).run.result.success
