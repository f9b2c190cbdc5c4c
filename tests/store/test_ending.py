"""A run that has ended keeps its result, whatever its method would say later."""

import json
import math
import pickle
import random
import shutil
from contextvars import copy_context
from dataclasses import dataclass, replace

import pytest

from revcomm import Auto, Cubic, Golden, Method, Noisy, Result, Run, Status, minimize
from revcomm.cli.wording import spell
from revcomm.core.phrases import spelling

from ..support import ROOT, bowl


@dataclass(frozen=True)
class Sweep(Method):
    """A method that a later release makes more thorough."""

    points = (1.0, 2.0, 3.0)
    shift = 0.125

    def steps(self, trail):
        for x in self.points:  # noqa: UP028, since a tuple cannot be sent values
            yield x

    def estimate(self, trail, result):
        return replace(result, x=result.x + self.shift)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def outdated(path, monkeypatch):
    result = minimize(bowl, Sweep(0, 5), journal=path)
    monkeypatch.setattr(Sweep, "points", (1.0, 2.0, 3.0, 4.0, 4.5))
    monkeypatch.setattr(Sweep, "shift", 0.25)
    return result


def events(path):
    return [json.loads(line)["event"] for line in path.read_text().splitlines()]


def copies(run):
    state = json.loads(json.dumps(run.state(), allow_nan=False))
    return Run.from_state(state, run.method), pickle.loads(pickle.dumps(run))


def test_a_changed_method_does_not_change_the_result(path, outdated):
    before = path.read_bytes()
    opened = Run.open(path, Sweep(0, 5))
    for run in opened, *copies(opened):
        assert minimize(bowl, run) == outdated
    assert outdated.x == 2.125 and path.read_bytes() == before


def test_a_run_without_a_journal_saves_its_ending(monkeypatch):
    result = minimize(bowl, run := Run(Sweep(0, 5)))
    saved = pickle.dumps(run)
    monkeypatch.setattr(Sweep, "points", (0.5,))
    assert pickle.loads(saved).result == result


CHANGES = {
    "undo": Run.undo,
    "amend": lambda run: run.amend(run.measurements[0], f=7),
    "drop": lambda run: run.drop(run.measurements[0]),
    "carry on": Run.carry_on,
    "settings": lambda run: run.carry_on(Auto(0, 5)),
    "tell": lambda run: run.tell(0.5, bowl(0.5)),
    "known": lambda run: run.add_known([(0.5, bowl(0.5))]),
    "dial": lambda run: run.set_dial(0.5),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_voids_it(path, outdated, change):
    reader, run = Run.open(path, Sweep(0, 5)), Run.open(path, Sweep(0, 5))
    assert reader.done
    CHANGES[change](run)
    assert run.pending and reader.pending == run.pending and "end" not in run.state()


ENDINGS = {
    "a tell": lambda run: run.tell(run.ask(), 1.0),
    "known points": lambda run: run.add_known([(4.0, -50.0)]),
    "settings": lambda run: run.carry_on(max_evals=4),
    "a dial": lambda run: run.set_dial(5),
}


@pytest.mark.parametrize("cause", ENDINGS)
def test_whatever_ends_the_search_is_followed_by_the_ending(path, cause):
    run = Run(Auto(0, 5, max_evals=5, ftarget=-40, repeatable=True), journal=path, known=[(0, bowl(0)), (5, bowl(5))])
    for _ in range(4):
        run.tell(run.ask(), bowl(run.ask()))
    assert not run.done and "end" not in events(path)
    ENDINGS[cause](run)
    assert events(path)[-1] == "end" and Run.open(path).result == run.result


def scattered(x):
    return bowl(x) + random.Random(x).gauss(0, 0.1)


@pytest.mark.parametrize(
    ("f", "method", "options"),
    [
        (bowl, Auto(0, 5), {"workers": 3}),
        (scattered, Auto(0, 5), {}),
        (scattered, Noisy(0, 5, max_evals=8), {}),
        (bowl, Cubic(0, 5), {"jac": lambda x: math.exp(x) - 5}),
        (lambda x: math.nan, Golden(0, 5), {}),
        (lambda x: -math.inf, Auto(), {}),
    ],
)
def test_every_field_comes_back(path, f, method, options):
    result = minimize(f, method, journal=path, **options)
    opened = Run.open(path)
    for run in opened, *copies(opened):
        assert repr(vars(run.result)) == repr(vars(result))
    assert events(path).count("end") == 1


def in_the_command(work):
    context = copy_context()
    context.run(spelling.set, spell)
    return context.run(work)


@pytest.mark.parametrize(("name", "value"), [("max_evals", 3), ("ftarget", 0)])
@pytest.mark.parametrize("writer", [in_the_command, lambda work: work()])
def test_the_message_is_spelt_for_its_reader(path, name, value, writer):
    writer(lambda: minimize(bowl, Auto(0, 5, **{name: value}), journal=path))
    assert f" {name}" in Run.open(path).result.message
    assert f" {spell(name)}" in in_the_command(lambda: Run.open(path).result.message)


def test_the_words_of_a_user_are_not_spelt(path):
    run = Run(Golden(0, 5, max_evals=1), journal=path)
    run.tell(run.ask(), math.nan, reason="no `mesh` in {0}")
    assert in_the_command(lambda: Run.open(path).result.message).endswith("no `mesh` in {0}")


def test_a_kill_before_the_ending_loses_nothing(path):
    result = minimize(bowl, (0, 5), journal=path)
    path.write_bytes(cut := b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    run = Run.open(path)
    assert run.result == result and "end" in run.state() and path.read_bytes() == cut
    assert minimize(bowl, run) == result and events(path)[-1] == "end"


def test_a_tell_stands_if_there_is_no_room_for_its_ending(path, monkeypatch):
    monkeypatch.setattr("revcomm.store.file.MAX_RECORDS", 2)
    run = Run(Golden(0, 5, max_evals=1), journal=path)
    run.tell(run.ask(), 1.0)
    assert events(path) == ["settings", "tell"] and run.result.status is Status.MAX_EVALS


@dataclass(frozen=True, repr=False)
class Annotated(Result):
    remark: str = ""


class Annotating(Sweep):
    def estimate(self, trail, result):
        return Annotated(**vars(result), remark="mine")


class Unwritable(Sweep):
    def estimate(self, trail, result):
        return replace(result, fun="low")


@pytest.mark.parametrize("kind", [Annotating, Unwritable])
def test_an_estimate_of_your_own_may_hold_anything(path, kind):
    result = minimize(bowl, kind(0, 5), journal=path)
    assert Run.open(path, kind(0, 5)).result == result


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_journal_takes_an_ending_without_being_rewritten(tmp_path, version):
    path = tmp_path / "old.jsonl"
    shutil.copy(ROOT / "tests" / "fixtures" / f"journal-{version}.jsonl", path)
    before, run = path.read_bytes(), Run.open(path)
    run.carry_on(max_evals=2)
    assert path.read_bytes().startswith(before) and events(path)[-1] == "end"
    assert Run.open(path).result == run.result


@pytest.mark.parametrize("fault", [{"status": "RUNNING"}, {"status": 0}, {"bracket": [1]}, {"bracket": [None, 1]}])
def test_a_damaged_ending_is_named(fault):
    minimize(bowl, run := Run(Golden(0, 5, max_evals=2)))
    state = run.state()
    state["end"] |= fault
    with pytest.raises(ValueError, match=f"damaged.*{next(iter(fault))}"):
        Run.from_state(state)
