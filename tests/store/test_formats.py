"""Real files of every released format open whole. Never regenerate them."""

import json
import math
import pickle
import shutil
import typing
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from msgspec.structs import replace

from revcomm import (
    Auto,
    Cubic,
    Golden,
    Method,
    Noisy,
    NoisyRoot,
    NoisyThreshold,
    QuadGolden,
    Quadratic,
    Reading,
    Root,
    Run,
    Status,
    Threshold,
    Trail,
    plot,
    read_table,
)
from revcomm.engine.events import AnyEvent, Closed, Job, Queued, Recipe
from revcomm.store.records import SavedState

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


def test_format_3(opened):
    run = opened(3)
    result, state = run.result, run.now
    assert (result.status, result.x, result.nfev, result.bracket[0]) == (Status.CONVERGED, 1.6, 6, 1.25)
    assert state.ending and "ftarget" in result.message
    assert all(o.f == pytest.approx(bowl(o.x)) for o in result.history)
    assert [m.folder for m in run.measurements[:3]] == ["wing.runs/0001", "wing.runs/0003", "wing.runs/0004"]
    assert state.recipe.command == ("./solver", "{x}") and state.recipe.files == {"solver": "c7d913224b9b8751"}
    assert state.recipe.option("job-option") == "--time=10"
    left_open = [("31", "wing.runs/0006"), ("32", "wing.runs/0007"), ("33", "wing.runs/0008")]
    assert [(job.id, job.folder) for job in state.jobs.values()] == (left_open if run.journal else [])
    run.carry_on(ftarget=None)
    assert goes_on_to_the_minimum(run)


def test_format_4(opened):
    run = opened(4)
    assert run.method == Auto(0, 5, guess=1.5, step=0.2) and [o.x for o in run.result.history] == [0.5, 4.7, 1.5]
    assert run.state()["misses"] == [{"asked": 1.15, "x": 1.5}]
    asked = answer(run)
    assert not any(0.8 < x < 1.5 for x in asked)
    assert all(x == float(f"{x:.3g}") for x in asked) and run.result.x == 1.61  # the program was given three digits
    run.carry_on()
    assert goes_on_to_the_minimum(run)


def test_format_5(opened):
    run = opened(5)
    result, state, record = run.result, run.now, [m.observation for m in run.measurements]
    assert (result.status, result.x, result.bracket, result.nfev) == (Status.CONVERGED, 42, (40, 45), 40)
    assert result.spread == 0.5379686591092746 and result.model.startswith("A logistic curve")
    assert record[0].untestable and (record[4].batch, record[7].batch) == ("day 1", "day 2")
    assert (record[3].extras, record[7].extras) == ({"photo": "photos/38.png", "bounces": [2, 1]}, {"Operator": "Ada"})
    assert [m.number for m in run.measurements if m.dropped] == [7]
    assert [entry.told.source.partition(",")[0] for entry in state.entries[8:10]] == ["plate.csv", "next.csv"]
    assert state.recipe.outputs == {"trials.log": "always"} and state.seams == (4,)
    assert list(state.fingerprints.values()) == ["81c0f017b89e36e8"]
    assert len(state.claims) == 36 and list(state.holds) == ["t4-1726e79b"]

    run.tell(41, True, ticket="t2-17aeea14")  # it has been told
    assert len(run.measurements) == len(record)
    run.tell(39, False, ticket="t4-1726e79b")  # its lease is long over
    assert run.result.nfev == 41


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5])
def test_a_journal_takes_programs_and_jobs_without_being_rewritten_or_changing_its_search(version, tmp_path):
    path = Path(shutil.copy(FIXTURES / f"journal-{version}.jsonl", tmp_path))
    old, run = path.read_bytes(), Run.open(path)
    before = repr(run.result), run.pending, run.now.ending
    recipe, job = (
        Recipe(("./f", "{x}"), (), ".", {}),
        Job("revcomm-0a", "slurm", 0, 1.0, 1.0, "runs/0100", "runs/0100", 0, 0),
    )
    other = replace(job, name="revcomm-0b")
    for event in recipe, job, other, Queued(job.name, "7"), Closed(other.name, "is gone"):
        run.note(event)
    again = Run.open(path)
    state = again.now
    assert path.read_bytes().startswith(old) and len(path.read_bytes().splitlines()) == len(old.splitlines()) + 5
    assert (repr(again.result), again.pending, state.ending) == before
    assert state.recipe == recipe and state.jobs[job.name] == replace(job, id="7") and other.name not in state.jobs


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


def test_pickles_of_format_3():
    kept = pickle.loads((FIXTURES / "pickle-3.pickle").read_bytes())
    assert kept["root"].method == Root(2, 5, target=10) and kept["noisy"].method is None
    assert kept["confirming"] == Threshold(0, 9, confirm=3) and kept["confirming"].repeats
    assert "fitted curve" not in plot(kept["noisy"], Figure()).axes[0].get_legend_handles_labels()[1]
    assert "CONVERGED" in kept["noisy"]._repr_html_()

    ended, going = kept["ended_on_a_dial"], kept["on_a_dial"]
    assert ended.done and ended.result.x == 1.6 and "steps of 0.1." in ended.result.message
    assert all(x == round(x, 2) for x in answer(going)) and going.result.x == 1.61


def test_pickles_of_format_4():
    kept = pickle.loads((FIXTURES / "pickle-4.pickle").read_bytes())
    assert kept["dose"].method == NoisyRoot(0, 10, max_evals=10) and kept["dose"].x == pytest.approx(4, abs=0.3)
    assert kept["skipping"] == Threshold(1, math.inf, guess=8, step=2, skip_nan=True)
    drops = kept["drops"]
    assert drops.method == NoisyThreshold(choices=[1, 2, 5, 10, 20, 50], chance=0.7, floor=0.1)
    assert len(answer(drops, lambda x: x < 7)) == 24 and drops.result.x == 5


def test_pickles_of_format_5():
    kept = pickle.loads((FIXTURES / "pickle-5.pickle").read_bytes())
    run, ticket, result = kept["going"], kept["ticket"], kept["result"]
    assert run.method == Auto(0, 5, repeatable=True) and run.tickets == (ticket,)
    assert run.result.extras == {"model": "m1.pt"} and run.result.history[0].batch == "day 1"
    run.tell(ticket.x, bowl(ticket.x), ticket=ticket.id)
    assert run.result.nfev == 2 and goes_on_to_the_minimum(run)
    assert result.spread > 0 and "logistic" in result.model and result.history[0].untestable
    assert kept["reading"] == Reading(1.5, 0.1, {"model": "m7.pt"}, "day 1")


def test_the_manual_names_every_event_and_field():
    page = (ROOT / "docs" / "journal.md").read_text(encoding="utf-8")
    for kind in *typing.get_args(AnyEvent), SavedState:
        names = {kind.__struct_config__.tag, *kind.__struct_fields__} - {"SavedState", "forgets_dial"}
        assert not [name for name in names if f"`{name}`" not in page]
