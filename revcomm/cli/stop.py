"""`stop`: end a run, and cancel its jobs."""

import re
import time
from contextlib import suppress
from functools import partial

import click

from ..errors import JournalError
from ..programs.intake import Intake
from ..programs.jobs.collector import Collector
from ..programs.jobs.scheduler import NoAnswer
from ..run import Run
from ..views.account import labels_of
from . import wording
from .arguments import journal_argument, open_run

_PATIENCE = 30.0  # seconds


@click.command("stop")
@journal_argument
def stop_command(file: str) -> None:
    """End the run, and cancel its jobs.

    The values of jobs that have finished are taken first. carry-on takes the run up again.
    """
    run = open_run(file)
    run.stop()
    wind_up(run, file)
    if not run.done:  # it had ended by itself, and a job's value has set it going again
        run.stop()
        wind_up(run, file)
    wording.conclude(run, file)


def wind_up(run: Run, file: str) -> None:
    """Settle the jobs of a run that is over. A driver that is at work on it will do so itself in a moment."""
    deadline = time.monotonic() + _PATIENCE
    while run.now.jobs and time.monotonic() < deadline:
        with suppress(JournalError):
            return _settle(run, file)
        time.sleep(0.2)
    if run.now.jobs:
        _settle(run, file)


def _settle(run: Run, file: str) -> None:
    recipe = run.now.recipe
    pattern, output = (recipe.option(name) if recipe else None for name in ("pattern", "output"))
    compiled = None if pattern is None else re.compile(pattern, re.MULTILINE)
    show = partial(wording.attempt, labels_of(run))
    collector = Collector(run, Intake(run, compiled, show, wording.note), output)
    with run.driving(takes_jobs=True):
        try:
            collector.queue.look()
            collector.wind_up()
        except NoAnswer as silence:
            again = wording.command("stop", file)
            raise RuntimeError(f"the run is over, but its jobs are left ({silence}); try {again} later") from None
