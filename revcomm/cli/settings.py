"""`new` and `carry-on`, and the options that spell out a method."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import click
from msgspec.structs import replace

from ..core.method import Method
from ..engine.descriptions import Description
from ..run import Run, differences
from . import wording
from .arguments import holds_a_run, journal_argument, number, numbers, open_run, with_options
from .choosing import described, dropped, lets_go_of_a_limit

_LABELS = {"x_label": "x", "x_unit": "x_unit", "f_label": "f", "f_unit": "f_unit"}
_LIMIT_AS_TARGET = (
    "Warning: the limit is now a target, and the answer may lie on either side of it. "
    "To keep to the limit, take the end of the bracket that meets it."
)
_METHOD_OPTIONS = (
    click.option("--lower", type=number, help="The least x to try."),
    click.option("--upper", type=number, help="The greatest x to try."),
    click.option(
        "--method",
        metavar="NAME",
        help="auto (default); noisy, for any goal if readings scatter; golden, quadratic, cubic, quad-golden.",
    ),
    click.option("--maximize/--minimize", default=None, help="Look for the highest value, or the lowest (default)."),
    click.option("--target", type=number, metavar="V", help="Find where f equals this value, and not a minimum."),
    click.option("--at-least", type=number, metavar="V", help="Find the last x at which f is at least this."),
    click.option("--at-most", type=number, metavar="V", help="Find the last x at which f is at most this."),
    click.option(
        "--pass-fail", is_flag=True, default=None, help="Find the last x that passes; in run, by exit status 0."
    ),
    click.option("--find", type=click.Choice(["largest", "smallest"]), help="Which x that passes (default: largest)."),
    click.option(
        "--repeatable/--no-repeatable", default=None, help="f gives the same value at the same x, so do not check that."
    ),
    click.option("--confirm", type=int, metavar="N", help="The failure that decides must fail this many times."),
    click.option("--skip-nan", is_flag=True, default=None, help="For a limit: NaN says nothing about x."),
    click.option("--chance", type=number, metavar="P", help="The chance of a pass to find (noisy, with --pass-fail)."),
    click.option("--floor", type=number, metavar="P", help="The chance of a pass by luck alone (noisy; default: 0)."),
    click.option("--workers", type=int, help="Points to evaluate side by side."),
    click.option("--rolling/--no-rolling", default=None, help="Give a free worker a new point at once."),
    click.option("--max-evals", type=int, help="The most evaluations in the whole run: 1000, or 30 for noisy."),
    click.option("--xtol", type=number, help="The tolerance on x."),
    click.option("--ftol", type=number, help="Stop once f is within this of its best, or of --target. 0: f is exact."),
    click.option("--ftarget", type=number, help="Stop at the first value that is this good (auto); see also --target."),
    click.option("--resolution", type=number, help="The step in which x can be set."),
    click.option("--choices", type=numbers, help='The only values that x can be set to, as in "1 2.2 4.7 10".'),
    click.option("--log/--no-log", default=None, help="Search in log x."),
    click.option("--guess", type=number, help="Where to begin."),
    click.option("--scan", type=int, help="Try this many evenly spaced points first (auto)."),
    click.option("--noise", type=number, help="The standard deviation of a reading, if known (noisy)."),
    click.option("--seed", type=int, help="Makes the choice of points repeatable (noisy)."),
    click.option("--step", type=number, help="About how far off --guess may be."),
    click.option("--rtol", type=number, help="The relative tolerance on x (cubic, quad-golden)."),
    click.option("--gtol", type=number, help="The tolerance on the derivative (cubic)."),
)
_LABEL_OPTIONS = (
    click.option("--x-label", help="What x is, such as Temperature."),
    click.option("--x-unit", help="The unit of x."),
    click.option("--f-label", help="What is measured, such as Yield."),
    click.option("--f-unit", help="The unit of the measurement."),
)


options_of_new = with_options(journal_argument, *_METHOD_OPTIONS, *_LABEL_OPTIONS)


@click.command("new")
@options_of_new
def new_command(file: str, **options: Any) -> None:
    """Begin a run in the journal FILE, which must not exist."""
    if holds_a_run(file):
        raise ValueError(f"{file} exists already and is untouched; choose another name, or go on with revcomm ask")
    run = begin(file, options)
    wording.say(f"Began {file}: {wording.settings(run)}")
    wording.go_on(run, file)


@click.command("carry-on")
@options_of_new
@click.option("--clear", multiple=True, metavar="NAME", help="Put a setting such as xtol back to its default.")
def carry_on_command(file: str, clear: tuple[str, ...], **options: Any) -> None:
    """Go on with other settings, keeping every measurement.

    Settings and labels that are not given stay as they are. --clear xtol, or --clear x-unit, takes one back.
    """
    run = open_run(file)
    before = run.method
    cleared = {name.removeprefix("--").replace("-", "_") for name in clear}
    if unknown := cleared - _LABELS.keys() - {field.name for field in fields(before)[2:]}:
        raise click.UsageError(f"{wording.spell(min(unknown))} is no setting of this run that can be cleared.")
    labels = {key: "" if name in cleared else options[name] for name, key in _LABELS.items()}
    run.carry_on(
        described(_of_the_method(options), before, cleared),
        workers=options["workers"],
        rolling=options["rolling"],
        labels={key: text for key, text in labels.items() if text is not None},
    )
    for name in dropped(before, run.method):
        wording.note(f"Warning: {wording.spell(name)} does not apply to this method, and is dropped.")
    if lets_go_of_a_limit(before, run.method):
        wording.note(_LIMIT_AS_TARGET)
    wording.say(f"Carrying on: {wording.settings(run)}")
    wording.go_on(run, file)


def first_method(file: str, options: Mapping[str, Any]) -> Method:
    if options["choices"] is None and None in (options["lower"], options["upper"]):
        raise click.UsageError(f"A new run in {file} needs --lower and --upper, or --choices. A bound may be inf.")
    return described(_of_the_method(options))


def begin(file: str, options: Mapping[str, Any]) -> Run:
    labels = {key: options[name] for name, key in _LABELS.items() if options[name]}
    workers = 1 if options["workers"] is None else options["workers"]
    return Run(
        first_method(file, options), workers=workers, journal=file, labels=labels, rolling=bool(options["rolling"])
    )


def resume(file: str, options: Mapping[str, Any]) -> Run:
    """The run in `file`, provided that the options which were given agree with it."""
    run = open_run(file)
    saved = run.now.settings
    crew = {name: options[name] for name in ("workers", "rolling") if options[name] is not None}
    method = Description.of(described(_of_the_method(options), run.method))
    if found := differences(saved, replace(saved, method=method, **crew)):
        raise ValueError(
            f"{file} has other settings ({'; '.join(found).replace('_', '-')}); "
            "leave yours out to resume it, or change them with revcomm carry-on"
        )
    return run


def _of_the_method(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, less those for the workers and the labels."""
    others = "workers", "rolling", *_LABELS
    return {name: value for name, value in options.items() if value is not None and name not in others}
