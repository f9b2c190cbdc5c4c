"""Real files of every released format open whole. Never regenerate them."""

import json
import math
import pickle
import shutil

import pytest

from revcomm import Auto, Cubic, Golden, Method, Noisy, QuadGolden, Quadratic, Run, Status, Trail, plot, read_table

from ..support import BOWL_MINIMIZER, ROOT, answer, bowl

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture(params=["journal", "state"])
def opened(request, tmp_path):
    def open_version(version):
        if request.param == "state":
            return Run.from_state(json.loads((FIXTURES / f"state-{version}.json").read_text()))
        return Run.open(shutil.copy(FIXTURES / f"journal-{version}.jsonl", tmp_path))

    return open_version


def goes_on_to_the_minimum(run):
    answer(run)
    return run.result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-5)


def test_format_1(opened):
    run = opened(1)
    assert (len(run.result.history), run.result.nfev, run.labels["x_unit"]) == (10, 9, "m/s")
    assert [o.reason for o in run.result.history if math.isnan(o.f)] == ["the mesh failed"]
    assert all(o.f == pytest.approx(bowl(o.x)) for o in run.result.history if not o.reason)
    assert goes_on_to_the_minimum(run)


def test_format_2(opened):
    run = opened(2)
    record = run.measurements
    assert (len(record), run.result.nfev, run.rolling, run.workers) == (9, 7, True, 3)
    assert [m.number for m in record if m.dropped] == [1] and [m.number for m in record if m.imported] == [1, 2]
    assert (record[2].observation.sigma, record[2].observation.note) == (0.25, "new batch of flux")
    assert [change.before.f for change in record[3].amendments] == [99]
    assert (record[4].observation.reason, record[4].seconds, record[4].folder) == ("exit status 2", 1.5, "runs/0003")
    assert all(o.f == pytest.approx(bowl(o.x)) for o in run.result.history if not o.reason)
    assert run.pending[:2] == (1.5953251270785191, 1.6094379285023086) and goes_on_to_the_minimum(run)


def test_pickles_of_format_1():
    kept = pickle.loads((FIXTURES / "pickle-1.pickle").read_bytes())
    run, result, generator = kept["run"], kept["result"], kept["generator"]
    assert kept["methods"] == [kind(0, 5) for kind in (Auto, Noisy, Golden, Quadratic, Cubic, QuadGolden)]
    assert (result.status, result.nfev, result.outliers, len(result.history)) == (Status.RUNNING, 3, (), 4)
    assert repr(run.result.history) == repr(result.history) and "the mesh failed" in repr(result.history)
    assert all(o.sigma is o.note is None for o in result.history)
    assert goes_on_to_the_minimum(run) and kept["many"].x == pytest.approx([1, 1])

    generator.ingest([kept["out"] | {"f": bowl(kept["out"]["x"])}])
    assert generator.run.result.nfev == 3 and len(generator.suggest(2)) == 2


def test_pickles_that_name_modules_which_have_moved():
    table, *names = pickle.loads((FIXTURES / "pickle-1-moved.pickle").read_bytes())
    assert (table, table.rows) == ([(1, 2, None)], [2]) and names == [Method, Trail, read_table, plot]
