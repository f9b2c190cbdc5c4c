"""`run`: drive a run by calling an external program."""

import math
import os
import re
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource
from msgspec.structs import replace

from ..core.method import Method
from ..drivers.provenance import Changed
from ..programs.folders import Workdir
from ..programs.intake import Intake
from ..programs.jobs.driver import Batch, JobDriver
from ..programs.jobs.queue import SCHEDULERS, scheduler_named
from ..programs.local.driver import LocalDriver
from ..programs.locating import NoProgram
from ..programs.placeholders import holds_x
from ..programs.policy import Failed, Terms, ValueNotFound
from ..programs.program import Program
from ..result import Observation, Result, Status
from ..run import Run
from ..tables.numerals import format_number
from ..views import words
from . import wording
from .arguments import holds_a_run, open_run, seconds
from .exits import MISTAKE, NO_SUCCESS, TO_GO_ON, Interrupted, interrupting_signals
from .sections import OptionsInSections
from .settings import begin, first_method, options_of_new, resume
from .stop import wind_up

# The options that the journal keeps with the command, and their defaults. The rest are for one call.
_RECORDED: dict[str, Any] = dict.fromkeys(
    ["workdir", "template", "output", "pattern", "timeout", "scheduler", "job_option"]
)
_RECORDED |= {"retries": 0, "on_error": "stop"}


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, OverflowError) as error:
        raise click.BadParameter(f"it is not a regular expression: {error}.") from None


class _RunCommand(OptionsInSections):
    """It notes the words after "--", which click does not tell from those before."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if "--" in args:
            ctx.meta["after --"] = args[args.index("--") + 1 :]
        return super().parse_args(ctx, args)


@click.command("run", cls=_RunCommand)
@options_of_new
@click.option("--workdir", metavar="DIR", help="Run each attempt in a new numbered folder in here.")
@click.option("--template", multiple=True, metavar="FILE", help="Copy this file or folder in, with {x} filled in.")
@click.option("--output", metavar="FILE", help="Read the value from this file, which the program writes.")
@click.option("--pattern", type=_pattern, metavar="REGEX", help="Finds the value: group 1 of the last match.")
@click.option("--timeout", type=seconds, metavar="TIME", help="End the program if it takes longer: 90s, 10m, 2h.")
@click.option("--retries", type=click.IntRange(min=0), default=0, help="How often to try a failed point again.")
@click.option(
    "--on-error",
    type=click.Choice(["stop", "skip"]),
    default="stop",
    help="After the last try: stop (the default), or record the point as failed and go on.",
)
@click.option("--retry-failed", is_flag=True, help="Take back the failures that the journal has, and go on.")
@click.option("--scheduler", type=click.Choice(list(SCHEDULERS)), help="Run each attempt as a batch job.")
@click.option("--job-option", multiple=True, metavar="OPT", help="Pass this to sbatch, as in --job-option=--mem=8G.")
@click.option("--no-wait", is_flag=True, help="Take the finished jobs, submit what is due, and exit with 5.")
@click.option("--time-limit", type=seconds, metavar="TIME", help="Begin nothing new after this time, and exit with 5.")
@click.option(
    "--as-before", is_flag=True, help="Print the journal's command, and run it. --retries and so on amend it."
)
@click.option("--keep-values", is_flag=True, help="Trust the earlier values, though the program has changed.")
@click.argument("command", nargs=-1, type=click.UNPROCESSED, metavar="-- PROGRAM [ARGUMENT]...")
def run_command(
    file: str,
    command: tuple[str, ...],
    retry_failed: bool,
    no_wait: bool,
    time_limit: float | None,
    as_before: bool,
    keep_values: bool,
    **options: Any,
) -> None:
    """Call a program for each x, until the run is over.

    The journal FILE is begun, or resumed if it exists. Each {x} in the arguments and the templates is replaced
    by the value, or {x:10.4f} by the value in that format. No shell is used. The program prints f as its last
    line, and may add the derivative. With --template, --output or --scheduler, the folders are beside FILE by
    default.

    \b
    Examples:
      revcomm run wing.jsonl --lower 0 --upper 5 -- ./simulate --speed {x}
      revcomm run wing.jsonl --lower 0 --upper 5 --template case.inp \\
          --output forces.out --pattern 'drag\\s*=\\s*(\\S+)' -- ./solver case.inp
    """
    how = {name: options.pop(name) for name in _RECORDED}
    if as_before:
        file, command, how = _as_before(file, command, how)
    elif not command:
        raise click.UsageError("Missing the program, which goes after --. To run the journal's own, add --as-before.")
    batch = Batch(how["scheduler"], how["job_option"], not no_wait) if how["scheduler"] else None
    if not batch and (no_wait or how["job_option"]):
        raise click.UsageError(f"{'--no-wait' if no_wait else '--job-option'} needs --scheduler.")
    folders, workdir, template = None, how["workdir"], how["template"]
    if workdir is not None or batch or template or how["output"] is not None:
        folders = Workdir.beside(file, template) if workdir is None else Workdir(Path(workdir), template)
    try:
        program = Program(command, how["timeout"] or math.inf, how["pattern"], folders, how["output"])
    except NoProgram:
        _check_places(command)
        raise
    _check(program)
    if batch:
        scheduler_named(batch.scheduler).check(program, batch.options)

    if options["pass_fail"] and (how["pattern"] or how["output"]):
        raise click.UsageError("With --pass-fail the exit status is the reading, so no output is read.")
    run = _open(file, options, program)
    if run.done and not batch:
        wind_up(run, file)
    taken_back = _failures(run.result) if retry_failed else []
    if retry_failed:
        run.drop(*taken_back)
        wording.note(f"Took back {words.counted(len(taken_back), 'failure')}.")
    if was_over := run.done and not run.now.is_in_outage:
        state = "needs no more points, failed or not" if taken_back else "was over already"
        wording.note(f"The run in {file} {state}, so no new point is evaluated.")
    elif folders:
        wording.note(f"Each attempt gets a folder in {folders.path}, and x goes into {', '.join(program.takers)}.")
    skips = how["on_error"] == "skip"
    terms = Terms(tuple(_as_words(how)), _here(file), how["retries"], skips, time_limit or math.inf, keep_values)
    is_settled = _drive(program, run, file, terms, batch)
    wording.conclude(run, file)
    if not is_settled:
        jobs = words.counted(len(run.now.jobs), "job")
        cause = f"It leaves {jobs} in flight" if no_wait else "The time limit is reached"
        wording.note(f"{cause}. The same command goes on from here.")
        raise click.exceptions.Exit(TO_GO_ON)
    result = run.result  # it may cost a fit
    if not was_over:
        _name_the_format(program, run.method, result, file)
    is_hemmed_in = any(f is not None and math.isnan(f) for f in result.bracket_values)
    if run.now.is_in_outage:
        wording.note("Once the program works again, the same command goes on from here.")
    elif (failures := _failures(result)) and (was_over or is_hemmed_in or not result.success):
        count = words.counted(len(failures), "failure")
        wording.note(f"If the program or the pattern was at fault, mend it: --retry-failed takes back the {count}.")
    if not result.success:
        raise click.exceptions.Exit(NO_SUCCESS)


def _as_words(how: Mapping[str, Any]) -> list[str]:
    """The options that are not at their defaults, as they would be typed."""
    typed = []
    for name, given in how.items():
        if given in (None, _RECORDED[name]):
            continue
        for value in given if isinstance(given, tuple) else [given]:
            text = value.pattern if name == "pattern" else format_number(value) if name == "timeout" else value
            typed.append(f"--{name.replace('_', '-')}={text}")
    return typed


def _as_before(
    file: str, command: tuple[str, ...], how: Mapping[str, Any]
) -> tuple[str, tuple[str, ...], dict[str, Any]]:
    """Go to the folder of the journal's command, and return the journal's path from there, and that command."""
    if command:
        raise click.UsageError("--as-before takes the program from the journal, so leave yours out.")
    if not (recipe := open_run(file).now.recipe):
        raise ValueError(f"{file} has no command, for no program has been run on it by this version of revcomm")
    context = click.get_current_context()
    before = context.command.make_context("run", [*recipe.options, "--", file, *recipe.command], context.parent).params
    typed = {name: how[name] for name in how if context.get_parameter_source(name) is ParameterSource.COMMANDLINE}
    how = {name: _added(before[name], typed[name]) if name in typed else before[name] for name in how}
    journal, here = os.path.realpath(file), os.getcwd()
    os.chdir(os.path.join(os.path.dirname(journal), recipe.folder))
    if os.getcwd() != here:
        file = _path_to(journal, os.curdir)
        wording.note(f"In {os.getcwd()}:")
    wording.note(wording.command("run", file, words.call(replace(recipe, options=tuple(_as_words(how))))))
    return file, recipe.command, how


def _here(journal: str) -> str:
    """This folder as seen from the journal, so that the two can be moved together."""
    return _path_to(os.getcwd(), os.path.dirname(os.path.realpath(journal)))


def _path_to(place: str, start: str) -> str:
    try:
        return os.path.relpath(place, start)
    except ValueError:  # on Windows, they may be on two drives
        return place


def _added(old: Any, new: Any) -> Any:
    """An option's new value holds. One that may be repeated is added, unless the last call has added it already."""
    if not isinstance(new, tuple):
        return new
    return old if old[-len(new) :] == new else old + new


def _check_places(command: tuple[str, ...]) -> None:
    """A word too few or too many before "--" makes another word the program."""
    meant = click.get_current_context().meta.get("after --", command)
    if len(meant) > len(command) or holds_x(command[0]):
        raise click.UsageError("The journal's name is missing before --, as in: revcomm run wing.jsonl ...")
    if len(meant) < len(command):
        raise click.UsageError(
            f"There is a word too many before --: {command[0]}. Each template needs a --template of its own."
        )


def _check(program: Program) -> None:
    if not program.takers:
        places = "argument or text file of a template" if program.workdir else "argument or --template"
        advice = " PowerShell passes it on only in quotes, as '{x}'." if sys.platform == "win32" else ""
        raise click.UsageError(f"No {places} holds {{x}}, so the program would never be given x.{advice}")


def _open(file: str, options: Mapping[str, Any], program: Program) -> Run:
    """No journal is begun for settings of x that the program cannot be given."""
    if holds_a_run(file):
        run = resume(file, options)
        program.check_settings(run.method)
        return run
    program.check_settings(first_method(file, options))
    return begin(file, options)


def _drive(program: Program, run: Run, file: str, terms: Terms, batch: Batch | None) -> bool:
    """Return whether nothing is left to do."""
    labels = words.labels_of(run)
    intake = Intake(run, program.pattern, partial(wording.attempt, labels), wording.note)
    try:
        if batch:
            return JobDriver(program, run, intake, terms, batch).drive()
        return LocalDriver(program, run, intake, terms).drive(interrupting_signals())
    except Interrupted:
        if jobs := run.now.jobs:
            stop = wording.command("stop", file)
            wording.note(f"It leaves {words.counted(len(jobs), 'job')} in flight, for the same command or for {stop}.")
        raise
    except Changed as change:
        old, new = (words.measurement(labels, each) for each in (change.old, change.new))
        link = ", and so has the value:" if change.cause.endswith("changed") else ":"
        drop = wording.command("drop", file, *words.ranges(change.stale))
        raise ValueError(
            f"{change.cause}{link} it was {old}, and is now {new}. "
            f"Drop the old values with {drop}, or undo the change, or trust them with --keep-values"
        ) from None
    except Failed as failure:
        if isinstance(failure, ValueNotFound) and not math.isfinite(run.result.fun):
            wording.note("Error: no value was found. Check the program, --output and --pattern; then run again.")
        elif terms.skips_failures:  # only the trial of a change cannot be skipped
            wording.note("Error: the changed program failed where it had given a value. Mend it, or add --keep-values.")
        else:
            wording.note("Error: the program failed. The same command resumes; --on-error skip goes on past a failure.")
        raise click.exceptions.Exit(MISTAKE) from None
    finally:
        for observation in intake.unsaved:
            wording.note(f"Not saved: {words.measurement(labels, observation)}")


def _failures(result: Result) -> list[Observation]:
    return [observation for observation in result.history if math.isnan(observation.f)]


def _name_the_format(program: Program, method: Method, result: Result, file: str) -> None:
    """The run knows that x has steps, but not where they come from."""
    if result.status is Status.TOL_TOO_SMALL and float(program.precision.step(result.x)) > method.x_axis().step(
        result.x
    ):
        coarsest = max(program.precision.formats, key=lambda form: form.step(result.x))
        wording.note(
            f"The steps are the last digit of {{x:{coarsest.spec}}}. For a finer x, give that format more digits, "
            f"then use {wording.command('carry-on', file)} and run again."
        )
