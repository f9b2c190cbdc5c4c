"""Error bars and notes, and amending or dropping any observation."""

import json
import math
import pickle
import shutil

import pytest

from revcomm import Auto, Cubic, Golden, Noisy, Reading, Run, Status, minimize

from ..support import BOWL_MINIMIZER, METHODS, ROOT, answer, bowl


@pytest.fixture(params=["in memory", "in a journal"])
def journal(request, tmp_path):
    return tmp_path / "run.jsonl" if request.param == "in a journal" else None


def copies(run, journal):
    yield Run.from_state(json.loads(json.dumps(run.state(), allow_nan=False)))
    yield pickle.loads(pickle.dumps(run))
    if journal:
        yield Run.open(journal)


def test_error_bars_and_notes_are_kept_and_are_no_part_of_the_tuple(journal):
    run = Run(Auto(0, 5), journal=journal, known=[(4, Reading(1, 0.5))])
    run.tell(1, 2.5, sigma=0.3, note="new batch of flux")
    run.tell(2, Reading(3, 0.25))
    run.tell(3, 4)
    for each in run, *copies(run, journal):
        assert each.result.history == ((4, 1, None), (1, 2.5, None), (2, 3, None), (3, 4, None))
        details = [(o.sigma, o.note) for o in pickle.loads(pickle.dumps(each.result)).history]
        assert details == [(0.5, None), (0.3, "new batch of flux"), (0.25, None), (None, None)]
    assert Run(Noisy(0, 5), known=run.result.history).result.history[1].note == "new batch of flux"


def test_f_may_return_a_reading_with_or_without_a_slope():
    assert {o.sigma for o in minimize(lambda x: Reading(bowl(x), 0.1), (0, 5)).history} == {0.1}
    result = minimize(lambda x: Reading(x * x, 0.1), Cubic(-1, 2), jac=lambda x: 2 * x)
    assert all(o.sigma == 0.1 and o.g == 2 * o.x for o in result.history)


@pytest.mark.parametrize(
    "details", [{"sigma": 0}, {"sigma": -1}, {"sigma": math.nan}, {"sigma": "1"}, {"note": 5}, {"note": "x" * 2001}]
)
def test_bad_details_are_named(details):
    run = Run(Auto(0, 5))
    with pytest.raises((ValueError, TypeError), match=next(iter(details))):
        run.tell(1, 2, **details)
    assert run.result.history == ()


@pytest.mark.parametrize("kind", METHODS)
@pytest.mark.parametrize("mend", ["amend", "drop"])
def test_a_typo_long_ago_is_mended_and_the_run_reopens(kind, mend, journal):
    run = Run(kind(0, 5, xtol=1e-5, **{"repeatable": True} if kind is Auto else {}), journal=journal)
    first = run.ask()
    answer(run, lambda x: -100 if x == first else bowl(x))
    assert run.result.x == first
    typo = run.result.history[0]
    run.amend(typo, f=bowl(first)) if mend == "amend" else run.drop(typo)
    assert not run.done and all(other.pending == run.pending for other in copies(run, journal))
    answer(run)
    assert run.result.success and run.result.x == pytest.approx(BOWL_MINIMIZER, abs=1e-4)
    assert typo not in run.result.history and all(other.result == run.result for other in copies(run, journal))


def test_a_change_that_does_not_matter_leaves_the_run_finished():
    run = Run(Auto(0, 5))
    answer(run)
    run.amend(max(run.result.history, key=lambda o: o.f), note="checked twice")
    assert run.result.status is Status.CONVERGED


def test_the_record_keeps_old_values_and_its_numbers_never_shift(journal):
    run = Run(Auto(0, 5), journal=journal, known=[(0, 1), (5, 9)])
    run.tell(1, 20, sigma=0.5, note="hot")
    run.tell(2, 3)
    run.add_known([(3, 4)])
    run.amend(run.amend(run.result.history[2], f=2), x=1.1)
    run.drop(run.measurements[0], run.result.history[1])
    assert run.undo() == (2, 3, None)
    for each in run, *copies(run, journal):
        standing = [m for m in each.measurements if not m.dropped]
        assert [(m.number, m.observation.x, m.imported) for m in standing] == [(3, 1.1, False), (5, 3, True)]
        assert [change.before[:2] for change in standing[0].amendments] == [(1, 20), (1, 2)]
        assert (standing[0].observation.sigma, standing[0].observation.note, each.result.nfev) == (0.5, "hot", 1)
    mended = run.measurements[2]
    assert mended.time <= mended.amendments[0].time if journal else mended.time is None


@pytest.mark.parametrize("kind", [Auto, Noisy])
def test_the_same_lines_resume_a_mended_run(kind, tmp_path):
    def resume():
        return Run(kind(20, 80), known=[(30, 69), (40, 800), (50, 7), (60, 75)], journal=tmp_path / "j")

    run = resume()
    run.amend(run.measurements[1], f=80)
    run.drop(run.measurements[2])
    assert [o.f for o in resume().result.history] == [69, 80, 75]
    assert run.add_known([(50, 7)]) == 1


def test_undo_is_advised_only_for_the_last_reading():
    run = Run(Auto(0, 5, repeatable=True))
    run.tell(1, 2)
    run.tell(3, 4)
    with pytest.raises(ValueError, match="amend; if"):
        run.tell(1, 2.5)
    with pytest.raises(ValueError, match="undo"):
        run.tell(3, 4.5)


def test_a_failure_becomes_a_value_and_back():
    run = Run(Auto(0, 5))
    run.tell(1, math.nan, reason="no signal")
    assert run.amend(run.result.history[0], note="cable").reason == "no signal"
    assert run.amend(run.result.history[0], f=2).reason is None
    assert math.isnan(run.amend(run.result.history[0], f=math.nan).f)


def test_of_equal_readings_only_the_one_that_is_meant_goes():
    run = Run(Noisy(0, 5))
    for note in "abc":
        run.tell(1, 2, note=note)
    run.drop(run.result.history[1])
    assert [o.note for o in run.result.history] == ["a", "c"]
    run.drop(pickle.loads(pickle.dumps(run.result.history[0])))
    assert [o.note for o in run.result.history] == ["c"]


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda run, a, b: run.amend(a), TypeError, "something to change"),
        (lambda run, a, b: run.amend(a, f="high"), TypeError, "real number"),
        (lambda run, a, b: run.amend(a, x=9), ValueError, "outside"),
        (lambda run, a, b: run.amend(a, x=b.x), ValueError, "already has"),
        (lambda run, a, b: run.amend((1, 99), f=1), ValueError, "not among"),
        (lambda run, a, b: run.drop(a, a), ValueError, "not among"),
        (lambda run, a, b: run.drop(b, 1), TypeError, "result.history"),
    ],
)
def test_a_refused_change_changes_nothing(change, error, words):
    run = Run(Golden(0, 5), known=[(1, 2), (3, 4)])
    before = run.state()
    with pytest.raises(error, match=words):
        change(run, *run.result.history)
    assert run.state() == before


def test_a_journal_of_format_1_takes_the_new_events_without_being_rewritten(tmp_path):
    path = shutil.copy(ROOT / "tests" / "fixtures" / "journal-1.jsonl", tmp_path / "run.jsonl")
    before, run = path.read_bytes(), Run.open(path)
    run.amend(run.result.history[0], f=60, note="read again")
    run.drop(*(o for o in run.result.history if o.reason))
    run.tell(3.5, bowl(3.5), sigma=0.1)
    assert path.read_bytes().startswith(before)
    assert repr(Run.open(path).result.history) == repr(run.result.history) and len(run.result.history) == 10
