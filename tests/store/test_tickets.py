"""Several clients on one run: in memory, on one journal, and through a state or a pickle that is kept between calls."""

import cProfile
import json
import math
import pickle
import pstats
import random
import time
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from revcomm import Auto, Golden, Noisy, NoisyThreshold, Root, Run, Status, Threshold, minimize

from ..support import BOWL_MINIMIZER, bowl, python

MOMENT = 1e-9  # a lease that is over at once


@pytest.fixture(params=["memory", "journal", "state", "pickle"])
def shared(request, tmp_path):
    """Begin a run. Each use of it is then by a client who has only what was kept."""
    kind, path = request.param, tmp_path / "j"
    reopen = {
        "memory": lambda run: run,
        "journal": lambda run: Run.open(path),
        "state": lambda run: Run.from_state(json.loads(json.dumps(run.state(), allow_nan=False))),
        "pickle": lambda run: pickle.loads(pickle.dumps(run)),
    }[kind]

    class Shared:
        def __init__(self, method, **options):
            self._run = Run(method, journal=path if kind == "journal" else None, **options)

        def __getattr__(self, name):
            self._run = reopen(self._run)
            return getattr(self._run, name)

    return Shared


def tell(run, ticket, f=bowl):
    run.tell(ticket.x, f(ticket.x), ticket=ticket.id)


def claim_all(run):
    return list(iter(lambda: run.claim(), None))


@pytest.mark.parametrize("rolling", [False, True])
def test_three_clients_each_claim_their_own_point(shared, rolling):
    run = shared(Auto(0, 5), workers=3, rolling=rolling)
    tickets = claim_all(run)
    assert [t.x for t in tickets] == list(run.pending) and len({t.x for t in tickets}) == 3 and not run.done
    assert run.tickets == tuple(tickets) and all(t.until is None and t.since <= datetime.now(UTC) for t in tickets)
    tell(run, tickets[1])
    assert len(claim_all(run)) == rolling and run.tickets[:2] == (tickets[0], tickets[2])


def test_tickets_change_no_point_of_a_search():
    run = Run(Auto(0, 5), workers=3)
    while tickets := claim_all(run):
        for ticket in reversed(tickets):
            tell(run, ticket)
    assert run.result == minimize(bowl, Auto(0, 5), workers=3) and run.tickets == ()


def test_a_reading_that_is_posted_twice_counts_once(shared):
    run = shared(Noisy(0, 5))
    ticket = run.claim()
    for _ in range(2):
        run.tell(ticket.x, 4.0, ticket=ticket.id)
    with pytest.raises(ValueError, match=r"already has f = 4\.0 .* so f = 4\.5 at x = .* was not recorded"):
        run.tell(ticket.x, 4.5, ticket=ticket.id)
    first = run.measurements[0]
    run.amend(first, f=3.0)
    run.tell(ticket.x, 4.0, ticket=ticket.id)
    assert [o.f for o in run.result.history] == [3.0]
    first = run.measurements[0]
    run.drop(first)
    run.tell(ticket.x, 4.0, ticket=ticket.id)
    assert run.result.history == ()


def test_a_failure_that_is_posted_twice_counts_once():
    ticket = (run := Run(Noisy(0, 5))).claim()
    for _ in range(2):
        run.tell(ticket.x, math.nan, reason="no signal", ticket=ticket)
    assert run.result.nfev == 1


def test_after_undo_a_ticket_can_be_told_again(shared):
    run = shared(Auto(0, 5))
    ticket = run.claim()
    run.tell(ticket.x, 99, ticket=ticket.id)
    run.undo()
    tell(run, ticket)
    assert run.result.history == ((ticket.x, bowl(ticket.x), None),)


def test_a_lease_ends_and_both_answers_are_kept(shared):
    run = shared(Noisy(0, 5))
    slow, heir = run.claim(lease=MOMENT), run.claim(lease=timedelta(hours=1))
    assert heir.x == slow.x and heir.id != slow.id and heir.until - heir.since == timedelta(hours=1)
    run.release(slow.id)
    assert run.tickets == (heir,) and run.claim() is None
    run.tell(heir.x, 1.0, ticket=heir.id)
    next_one = run.claim()
    run.tell(slow.x, 1.0, ticket=slow.id)
    assert run.result.nfev == 2 and run.tickets == (next_one,) and run.claim() is None


def test_a_lease_is_in_seconds():
    run = Run(Auto(0, 5), workers=2)
    long, short = run.claim(lease=math.inf), run.claim(lease=0.02)
    time.sleep(0.05)
    assert long.until is None and [t.x for t in claim_all(run)] == [short.x]


def test_a_late_answer_that_the_method_cannot_use_is_kept_as_dropped_and_disturbs_nothing(shared):
    run = shared(Golden(0, 5, xtol=0.1))
    early, late = run.claim(lease=MOMENT), run.claim(lease=MOMENT)
    tell(run, run.claim())
    run.tell(early.x, 7.0, ticket=early.id, extras={"rig": 2})
    while ticket := run.claim():
        tell(run, ticket)
    for _ in range(2):
        tell(run, late)
    assert run.result == minimize(bowl, Golden(0, 5, xtol=0.1))
    kept = [(m.observation.f, m.observation.extras) for m in run.measurements if m.dropped]
    assert kept == [(7.0, {"rig": 2}), (bowl(late.x), {})]
    last = run.undo()
    assert run.pending == (last.x,)


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("error", [0, 0.5])
def test_a_late_answer_shows_the_default_method_whether_readings_scatter(error, rolling):
    known = [(x, bowl(x)) for x in (0.5, 1.5, 3, 4)]
    run = Run(Auto(0, 5), workers=2, rolling=rolling, known=known)
    slow = run.claim(lease=MOMENT)
    heir, other = claim_all(run)
    tell(run, heir)
    tell(run, slow, lambda x: bowl(x) + error)
    assert run.result.nfev == 2 and run.tickets == (other,) and run.now.scatters == bool(error)


def test_a_point_that_is_released_goes_to_another(shared):
    run = shared(Auto(0, 5), workers=2)
    first, second = claim_all(run)
    for _ in range(2):
        run.release(first.id)
    assert run.tickets == (second,) and [t.x for t in claim_all(run)] == [first.x]


@pytest.mark.parametrize("rolling", [False, True])
def test_a_point_that_is_pending_twice_is_held_twice(shared, rolling):
    run = shared(Noisy(choices=[1, 2], max_evals=4), workers=4, rolling=rolling)
    tickets = claim_all(run)
    assert Counter(t.x for t in tickets) == Counter(run.pending) and len({t.id for t in tickets}) == 4
    for count, ticket in enumerate(tickets, 1):
        tell(run, ticket)
        tell(run, ticket)
        assert run.tickets == tuple(tickets[count:]) and run.result.nfev == count and run.claim() is None


MENDS = {
    "undo": lambda run: run.undo(),
    "drop": lambda run: run.drop(run.measurements[0]),
    "amend": lambda run: run.amend(run.measurements[0], f=-50),
    "add_known": lambda run: run.add_known([(1.6, bowl(1.6))]),
    "carry_on": lambda run: run.carry_on(xtol=1e-3),
    "another method": lambda run: run.carry_on(Noisy(0, 5)),
    "the other way": lambda run: run.carry_on(rolling=not run.rolling),
    "stop": lambda run: (run.stop(), run.carry_on()),
}


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize("mend", MENDS)
def test_held_points_outlive_mending_and_the_other_workers_get_points_too(mend, rolling, tmp_path):
    run = Run(Auto(0, 5), workers=3, rolling=rolling, journal=tmp_path / "j")
    for ticket in claim_all(run):
        tell(run, ticket)
    held = tuple(claim_all(run))[1:]
    run.release(run.tickets[0])
    MENDS[mend](run)
    for each in Run.from_state(run.state()), Run.open(tmp_path / "j"):
        assert each.tickets == held and len(claim_all(each)) == 1
        before = each.result.nfev
        for ticket in each.tickets:
            tell(each, ticket)
        assert each.result.nfev == before + 3


@pytest.mark.parametrize("rolling", [False, True])
def test_an_answer_from_outside_a_new_interval_is_kept_and_takes_no_ones_point(rolling):
    run = Run(Auto(0, 5), workers=2, rolling=rolling)
    inside, outside = sorted(claim_all(run), key=lambda ticket: ticket.x)
    run.carry_on(upper=2.5)
    tell(run, outside)
    assert run.tickets == (inside,) and [o.x for o in run.result.history] == [outside.x]


def test_an_answer_that_comes_after_the_end_is_kept():
    run = Run(Auto(0, 5), workers=2)
    tickets = claim_all(run)
    run.stop()
    assert run.claim() is None and run.tickets == ()
    tell(run, tickets[0])
    assert run.result.nfev == 1 and run.result.status is Status.STOPPED


def test_a_held_point_that_is_told_with_no_ticket_is_held_no_longer():
    run = Run(Noisy(choices=[1, 2], max_evals=12))
    while ticket := run.claim():
        run.tell(ticket.x, ticket.x)
    assert run.done and run.result.nfev == 12


def test_an_x_that_was_set_otherwise_answers_its_own_ticket():
    run = Run(Auto(0, 5), workers=3, rolling=True)
    first, second, third = claim_all(run)
    run.tell(second.x + 1e-3, 1.0, ticket=first.id)
    assert run.tickets == (second, third) and first.x not in run.pending


def test_a_client_whose_dial_lands_on_the_x_of_another_ticket_is_not_refused():
    run = Run(Noisy(0, 100, resolution=1), workers=51)
    first, second = sorted(claim_all(run), key=lambda ticket: ticket.x)[:2]
    run.tell(second.x, 1.0, ticket=first.id)
    assert run.result.nfev == 1


def test_clients_who_can_set_x_only_roughly_come_to_an_end():
    run = Run(Auto(0, 5), workers=2)
    for _ in range(60):
        for ticket in claim_all(run):
            for _ in range(2):
                run.tell(x := round(ticket.x, 1), bowl(x), ticket=ticket.id)
    assert run.done and run.result.x == 1.6


def test_what_is_refused_changes_nothing():
    run, other = Run(Auto(0, 5)), Run(Auto(0, 5)).claim()
    for lease in 0, -1, math.nan, timedelta(0):
        with pytest.raises(ValueError, match="lease must be a time above 0"):
            run.claim(lease)
    with pytest.raises(TypeError, match="lease must be a real number"):
        run.claim("1h")
    ticket, before = run.claim(), run.state()
    with pytest.raises(ValueError, match=r"no ticket 't1-.*', so f = 2\.0 at x = .* was not recorded"):
        run.tell(ticket.x, 2, ticket=other.id)
    with pytest.raises(ValueError, match="no ticket ''"):
        run.release("")
    with pytest.raises(TypeError, match="id is text"):
        run.tell(ticket.x, 2, ticket=1)
    with pytest.raises(ValueError, match="outside the interval"):
        run.tell(50, 2, ticket=ticket.id)
    assert run.state() == before


SEARCHES = [
    (Auto(0, 5, xtol=1e-3), bowl, BOWL_MINIMIZER),
    (Root(2, 5, target=10, xtol=1e-3), bowl, 3.2718),
    (Threshold(0, 5, xtol=1e-2), lambda x: x < 2, 2),
    (Threshold(0, 5, xtol=1e-2, confirm=2), lambda x: x < 2, 2),
    (NoisyThreshold(0, 5, max_evals=16), lambda x: x < 2, None),
]


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize(("method", "f", "answer"), SEARCHES)
def test_clients_who_dawdle_repeat_themselves_and_give_up_find_the_answer(method, f, answer, rolling, seed=0):
    run, chance, out, told = Run(method, workers=3, rolling=rolling), random.Random(seed), [], set()
    for _ in range(1000):
        if run.done and not out:
            break
        before, luck = run.tickets, chance.random()
        if luck < 0.5 and (ticket := run.claim(MOMENT if luck < 0.08 else None)):
            assert [t.x for t in before].count(ticket.x) < run.pending.count(ticket.x)
            out.append(ticket)
        elif out and luck < 0.55:
            run.release(chance.choice(out))
        elif out:
            ticket = out.pop(chance.randrange(len(out)))
            for _ in range(chance.choice([1, 2])):
                run.tell(ticket.x, f(ticket.x), ticket=ticket, extras={"by": ticket.id})
            told.add(ticket.id)
            assert run.done or {t for t in before if t.x != ticket.x} <= set(run.tickets)
            assert Run.from_state(run.state()).pending == run.pending
    assert run.done and sorted(m.observation.extras["by"] for m in run.measurements) == sorted(told)
    assert answer is None or (run.result.success and abs(run.result.x - answer) <= 2 * method.xtol)


@pytest.mark.posix
def test_processes_that_claim_and_tell_are_killed_at_random(tmp_path):
    code = """
from tests.benchmarks import tickets
tickets.SETUPS = [(revcomm.Noisy(choices=[1, 2], max_evals=12), True)]
print(tickets.survive(sys.argv[1], 0, random.Random(0), processes=3)["readings"])
"""
    assert int(python(code, tmp_path / "j").communicate(timeout=120)[0]) >= 12


def test_a_rolling_tell_does_work_in_proportion_to_the_workers():
    def calls(workers):
        run, profile = Run(Auto(0, 5), workers=workers, rolling=True), cProfile.Profile()
        profile.runcall(lambda: (run.tell(x := run.pending[workers // 3], bowl(x)), run.pending))
        return pstats.Stats(profile).total_calls

    assert calls(512) < 9 * calls(64)
