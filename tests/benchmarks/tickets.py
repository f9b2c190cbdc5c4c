"""Eight processes claim and tell on one journal, and are killed at random: python -m tests.benchmarks.tickets [KILLS]

Then the time of a claim and a tell, beside that of an ask and a tell in Optuna's journal storage.
"""

import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median

import filelock  # noqa: F401  # or each new process would spend its short life on importing it

from revcomm import Auto, Noisy, Run

from .tables import header, row

PROCESSES, LEASE = 8, 0.25
SETUPS = [
    (method, rolling)
    for method in (Auto(0, 5, xtol=1e-12), Noisy(choices=[0, 1, 2, 3, 4], max_evals=48))  # Noisy asks for an x twice
    for rolling in (False, True)
]


def cusp(x):
    return abs(x - 1.7) ** 0.4 + x / 9


def client(journal, log):
    """It logs each ticket that it is given, and each that it has told. Some it tells twice, and some late."""
    warnings.simplefilter("ignore")  # a last line may be cut short
    run, chance = Run.open(journal), random.Random()
    with open(log, "ab", buffering=0) as file:
        while (ticket := run.claim(LEASE)) or not run.done:
            if ticket:
                file.write(f"claimed {ticket.id}\n".encode())
            time.sleep(chance.uniform(0, 2 * LEASE if ticket and chance.random() < 0.05 else 0.01))
            for _ in range(chance.choice([1, 2]) if ticket else 0):
                run.tell(ticket.x, cusp(ticket.x), ticket=ticket.id, extras={"ticket": ticket.id})
                file.write(f"told {ticket.id}\n".encode())


def survive(journal, setup, rng, processes=PROCESSES):
    """Kill clients until the run is over, and check its record. Return counts of what happened."""
    (method, rolling), log, kills = SETUPS[setup], Path(f"{journal}.log"), 0
    Run(method, workers=processes, rolling=rolling, journal=journal).result  # noqa: B018  # loads the method's code

    def start():
        (process := multiprocessing.get_context("fork").Process(target=client, args=(journal, log))).start()
        return process

    clients = [start() for _ in range(processes)]
    while any(each.is_alive() for each in clients):
        time.sleep(rng.uniform(0, 0.05 + kills / 500))  # ever longer, so that it ends on a slow machine too
        if (victim := clients[index := rng.randrange(processes)]).is_alive():
            victim.kill()
            victim.join()
            clients[index], kills = start(), kills + 1
    assert [each.exitcode for each in clients] == [0] * processes

    with warnings.catch_warnings(action="ignore"):
        run = Run.open(journal)
    logged = [line.split() for line in log.read_text().splitlines()]
    claimed, told = ([ticket for word, ticket in logged if word == kind] for kind in ("claimed", "told"))
    kept = [each.observation.extras["ticket"] for each in run.measurements]
    assert len(set(claimed)) == len(claimed) and len(set(kept)) == len(kept) and set(told) <= set(kept) <= set(claimed)
    assert run.done and all(each.observation.f == cusp(each.observation.x) for each in run.measurements)
    assert isinstance(method, Noisy) or (run.result.success and abs(run.result.x - 1.7) <= method.xtol)
    late = check_holders(journal)
    return Counter(
        runs=1, kills=kills, tickets=len(claimed), readings=len(kept), twice=len(told) - len(set(told)), late=late
    )


def check_holders(journal):
    """Read the journal again line by line: no claim makes more holders of a point than it has requests.

    Return how many readings came after their lease.
    """
    copy, ends, holders, late = Path(f"{journal}.copy"), {}, {}, 0
    first, *lines, _ = Path(journal).read_text().split("\n")
    copy.write_text(first + "\n")
    replay = Run.open(copy)
    for line in lines:
        record = json.loads(line)
        if record["event"] == "claim":
            now, ticket, x = datetime.fromisoformat(record["since"]), record["ticket"], record["x"]
            assert sum(at == x and now < ends[other] for other, at in holders.items()) < replay.pending.count(x)
            holders[ticket], ends[ticket] = x, datetime.fromisoformat(record["until"])
        elif record["event"] == "tell":
            del holders[record["ticket"]]
            late += datetime.fromisoformat(record["time"]) > ends[record["ticket"]]
        with copy.open("a") as file:
            file.write(line + "\n")
    return late


def our_steps(path, workers):
    run = Run(Auto(0, 5, xtol=1e-12), workers=workers, rolling=workers > 1, journal=path)

    def step():
        if ticket := run.claim():
            run.tell(ticket.x, cusp(ticket.x), ticket=ticket.id)
        return ticket

    return step


def their_steps(path, workers, sampler):
    import optuna
    from optuna.storages.journal import JournalFileBackend, JournalStorage

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage, sampler = JournalStorage(JournalFileBackend(str(path))), getattr(optuna.samplers, sampler)()
    study = optuna.create_study(study_name="s", storage=storage, sampler=sampler, load_if_exists=True)
    return lambda: study.tell(trial := study.ask(), cusp(trial.suggest_float("x", 0, 5)))


def seconds_a_step(steps_of, path, processes, steps=16):
    """The mean wait of a client. All begin together, and evaluate in no time, so that they compete for the lock."""
    context = multiprocessing.get_context("fork")
    together, times = context.Barrier(processes), context.SimpleQueue()
    steps_of(path, processes)

    def take_steps():
        step = steps_of(f"{path} {os.getpid()}", processes)
        for _ in range(steps):  # a new process is slow at first
            step()
        step = steps_of(path, processes)
        together.wait()
        start, made = time.perf_counter(), [step() for _ in range(steps // processes)]
        times.put((time.perf_counter() - start, sum(map(bool, made))))

    for each in (clients := [context.Process(target=take_steps) for _ in range(processes)]):
        each.start()
    spent, made = map(sum, zip(*(times.get() for _ in clients), strict=True))
    for each in clients:
        each.join()
    return spent / made


def main(wanted=300):
    rng, totals = random.Random(0), Counter()
    with tempfile.TemporaryDirectory() as folder:
        while totals["kills"] < wanted:
            totals += survive(Path(folder, f"{totals['runs']}.jsonl"), totals["runs"] % len(SETUPS), rng)
        print(
            "{kills} kills in {runs} runs. {tickets} tickets gave {readings} readings, {twice} told twice and "
            "{late} late: none was lost or counted twice, and no point was held by two.".format_map(totals)
        )
        header("a claim and a tell, synced to disk", "ms", "Optuna's ms, at random", "with TPE")
        kinds = our_steps, partial(their_steps, sampler="RandomSampler"), partial(their_steps, sampler="TPESampler")
        for processes in 1, PROCESSES:
            trials = [
                [
                    seconds_a_step(kind, Path(folder, f"{processes} {turn} {k}"), processes)
                    for k, kind in enumerate(kinds)
                ]
                for turn in range(5)
            ]
            row(f"{processes} at once", *(1000 * median(column) for column in zip(*trials, strict=True)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
