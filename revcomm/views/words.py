"""A run in words, for the command, the plot and the report alike."""

import math
import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from decimal import ROUND_CEILING, Context
from itertools import groupby, pairwise
from typing import Any

from ..core.checks import observe
from ..core.digits import rounded
from ..core.method import Method
from ..engine.events import Recipe
from ..engine.mending import Measurement
from ..engine.stand_in import StandIn
from ..engine.state import Amendment
from ..result import Observation, Result
from ..tables.numerals import format_number
from .account import Account
from .account import labels_of as labels_of
from .digits import shortest
from .outcome import outcome_of

_MOST_DOUBTS = 5
_MOST_FILES = 10
_MOST_VALUES = 30
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """A user's text, with whatever could steer a terminal or reorder a page spelt out."""
    return _CONTROL.sub(lambda control: repr(control[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def first_few(items: Sequence[str], most: int) -> str:
    """Such as "a, b, c and 12 more"."""
    listed = ", ".join(items[:most])
    return f"{listed} and {len(items) - most:,} more" if len(items) > most else listed


def ranges(numbers: Iterable[int]) -> list[str]:
    """Such as ["2", "5-12"]."""
    groups = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in group] for _, group in groups)
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def call(recipe: Recipe) -> str:
    """The options and the program, as they would be typed after the journal's name."""
    return typed(*recipe.options, "--", *recipe.command)


def typed(*words: str) -> str:
    """Words as they must be typed at this system's shell. On Windows, a backslash needs no quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    quoted = (subprocess.list2cmdline([word]) for word in words)
    return " ".join(f'"{word}"' if re.search(r"[&|<>^()]", word) and '"' not in word else word for word in quoted)


def program(account: Account) -> dict[str, str]:
    """The program that gives the values, if one does, and the fingerprints of its files."""
    if not (recipe := account.recipe):
        return {}
    files = [f"{name} {digest[:8]}" for name, digest in recipe.files.items()]
    texts = shlex.join(recipe.command), shlex.join(recipe.options), first_few(files, _MOST_FILES)
    return {name: text for name, text in zip(("Program", "Options", "Fingerprints"), texts, strict=True) if text}


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{seconds:.2g} s" if seconds >= 0.01 else "<0.01 s"
    return f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def moment(time: datetime) -> str:
    """In the local time zone."""
    return f"{time.astimezone():%Y-%m-%d %H:%M %Z}"


def caption(labels: Mapping[str, str], role: str) -> str:
    """The heading for "x" or "f", such as "Temperature (°C)"."""
    name, unit = labels.get(role) or role, labels.get(f"{role}_unit")
    return f"{name} ({unit})" if unit else name


def quantity(labels: Mapping[str, str], role: str, value: str) -> str:
    """Such as "Temperature = 20 °C", where `role` is "x" or "f"."""
    return f"{labels.get(role) or role} = {with_unit(labels, role, value)}"


def measurement(labels: Mapping[str, str], observation: Observation) -> str:
    """With every digit."""
    return _measurement(labels, observation, format_number, format_number)


def with_remarks(labels: Mapping[str, str], observation: Observation) -> str:
    return ": ".join(filter(None, [measurement(labels, observation), observation.reason, observation.note]))


def described(account: Account, observation: Observation) -> str:
    """With the digits that matter."""
    return _measurement(account.labels, observation, account.digits.x, account.digits.f)


def chosen_settings(method: Method) -> dict[str, Any]:
    """The settings, beyond the interval, that are not the default."""
    values = ((field, getattr(method, field.name)) for field in fields(method)[2:])
    return {field.name: value for field, value in values if value != field.default} | own_settings(method)


def own_settings(method: Method) -> dict[str, Any]:
    """What a journal says of a user's own method, beyond the settings that every method has."""
    described = method.stands_for.settings if isinstance(method, StandIn) else {}
    usual = {field.name for field in fields(method)}
    return {name: value for name, value in described.items() if name not in usual and value is not None}


def setting(value: object) -> str:
    if isinstance(value, tuple | list):
        return f"[{first_few(list(map(setting, value)), _MOST_VALUES)}]"
    return format_number(value) if isinstance(value, float) else str(value)


def goal(account: Account) -> str:
    """Such as "minimize f", or "the largest x at which f is at most 3"."""
    labels, sought = account.labels, account.goal
    if not sought.is_crossing:
        return sought.words.format(f=caption(labels, "f"))
    level = "" if sought.level is None else format_number(sought.level)
    if not sought.is_pass_fail:  # a chance has no unit
        level = with_unit(labels, "f", level)
    return sought.words.format(x=labels.get("x") or "x", f=labels.get("f") or "f", level=level)


def answer_name(account: Account) -> str:
    if account.is_estimate:
        return "Estimate"
    if not account.goal.is_crossing:
        return "Best"
    return "Answer" if account.has_met_its_tolerance else "Nearest"


def interval_name(account: Account) -> str:
    return "95% interval" if account.is_estimate else "bracket"


def so_far(account: Account) -> str:
    """For a line that is rewritten at every evaluation."""
    result, shown, done = account.result, account.shown, counted(account.result.nfev, "evaluation")
    if not account.has_a_bracket:
        return f"{done}, no {'crossing' if account.goal.is_crossing else 'answer'} yet"
    if account.is_estimate:
        sought = "crossing" if account.goal.is_crossing else account.goal.extreme
        return f"{done}, {sought} near {shown.x}, 95% interval {ends(account)}"
    wide = f"bracket {result.bracket[1] - result.bracket[0]:.2g} wide"
    if account.goal.is_crossing:
        return f"{done}, crossing between {shown.left} and {shown.right}, {wide}"
    return f"{done}, best f({shown.x}) = {result.fun:.8g}, {wide}"


def standing(account: Account) -> str:
    """Such as "Out of budget after 20 evaluations"."""
    result = account.result
    earlier = len(result.history) - result.nfev
    if earlier and not result.nfev:
        return f"{outcome_of(account).name}, with {counted(earlier, 'earlier reading')}"
    besides = f" and {earlier:,} earlier {plural('one', earlier)}" if earlier > 0 else ""
    return f"{outcome_of(account).name} after {counted(result.nfev, 'evaluation')}{besides}"


def progress(result: Result) -> str:
    """The same with the name of the status, by which it is found in the manual."""
    return f"{standing(Account.of(result))} ({result.status})"


def place(account: Account) -> str:
    """Where the answer is, such as "Temperature = 510 °C"."""
    return quantity(account.labels, "x", account.shown.x)


def ends(account: Account) -> str:
    """Those of the bracket, such as "490 to 530"."""
    return f"{account.shown.left} to {account.shown.right}"


def span(account: Account) -> str:
    return with_unit(account.labels, "x", ends(account))


def value(account: Account) -> str:
    """f at the answer. The estimate of a crossing has none worth giving, for it is the target."""
    result = account.result
    if not account.is_estimate:
        return _word_for(account.labels, result.fun) or account.digits.f(result.fun)
    return "" if account.goal.is_crossing else format_number(rounded(result.fun, result.noise or 0.0))


def answer(account: Account) -> dict[str, str]:
    """The parts of the answer, by name. There are none before the first good reading."""
    result, labels = account.result, account.labels
    if math.isnan(result.x):
        return {}
    parts = _estimate(account) if account.is_estimate else _best_reading(account)
    if account.has_a_bracket:
        parts[interval_name(account).capitalize()] = quantity(labels, "x", ends(account))
    if account.is_estimate and result.noise is not None:
        parts["Noise of a reading"] = with_unit(labels, "f", format_number(rounded(result.noise, result.noise)))
    if result.spread is not None:
        parts["Spread of the limit"] = with_unit(labels, "x", format_number(rounded(result.spread, result.spread / 10)))
    if account.gain is not None:
        parts["Still to gain"] = gain(labels, account.gain, account.method.maximize)
    if account.rival_value:
        new = described(account, account.rival_value)
        parts["Changed"] = f"a changed {'program' if account.recipe else 'f'} gave {new}"
    return parts


def assumptions(account: Account) -> str:
    """What the answer rests on."""
    if not account.has_a_bracket:
        return ""
    count = sum(not math.isnan(observation.f) for observation in account.result.history)
    basis = f"This rests on {counted(count, 'reading')}."
    if account.is_estimate:
        return f"{basis} {account.result.model}".strip()
    sought = "crossing" if account.goal.is_crossing else "peak" if account.method.maximize else "dip"
    return f"{basis} They are taken as they stand, with no curve fitted and no other {sought} hidden between them."


def _estimate(account: Account) -> dict[str, str]:
    if not account.has_a_bracket:
        return {}
    f = value(account)
    return {"Estimate": place(account) + (f", {quantity(account.labels, 'f', f)}" if f else "")}


def _best_reading(account: Account) -> dict[str, str]:
    result, best = account.result, account.best
    reading = observe(result.x, result.fun, result.jac, sigma=best and best.observation.sigma)
    x = account.shown.x if account.has_met_its_tolerance else account.digits.apart(result.x, account.shown.x)
    return {answer_name(account): _measurement(account.labels, reading, lambda _: x, account.digits.f)}


def gain(labels: Mapping[str, str], most: float, maximize: bool) -> str:
    """Rounded up, because it is a bound."""
    bound = float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(most)))
    name, shape = labels.get("f") or "f", "concave" if maximize else "convex"
    return f"at most {with_unit(labels, 'f', f'{bound:g}')}, if {name} is {shape} near the best point"


def requests(account: Account) -> str:
    return quantity(account.labels, "x", ", ".join(map(account.digits.request, account.pending)))


def doubts(account: Account, numbers: Collection[int]) -> list[str]:
    """Sentences that point out these wild measurements."""
    if len(numbers) > _MOST_DOUBTS:
        return [f"Measurements {', '.join(ranges(numbers))} look wild beside their neighbours."]
    wild = {number: described(account, account.wild[number].observation) for number in sorted(numbers)}
    return [f"Measurement {number} looks wild beside its neighbours: {text}" for number, text in wild.items()]


def titles(account: Account) -> dict[str, str]:
    """The headings of `figures`."""
    x, f = (caption(account.labels, role) for role in "xf")
    if account.goal.is_pass_fail and not account.labels.get("f"):
        f = "result"
    return {"number": "#", "x": x, "f": f, "sigma": "", "g": "g", "took": "took"}


def figures(account: Account, measurement: Measurement) -> dict[str, str]:
    """A measurement as a row of a table."""
    observation, digits = measurement.observation, account.digits
    return {
        "number": str(measurement.number),
        "x": digits.x(observation.x),
        "f": _word_for(account.labels, observation.f) or digits.f(observation.f),
        "sigma": _error_bar(observation),
        "g": "" if observation.g is None else shortest(observation.g, 1e-6 * abs(observation.g)),
        "took": "" if measurement.seconds is None else duration(measurement.seconds),
    }


def marks(account: Account, measurement: Measurement) -> list[str]:
    """What sets a measurement apart, in a word each."""
    applies = {
        answer_name(account).lower(): measurement is account.best,
        "wild": measurement.number in account.wild,
        "imported": measurement.imported,
        "amended": bool(corrections(measurement)),
        "dropped": measurement.dropped,
    }
    return [mark for mark in applies if applies[mark]]


def corrections(measurement: Measurement) -> list[Amendment]:
    """The amendments that replaced something. One that only adds what was lacking, such as an error bar, is none."""
    versions = [*(amendment.before for amendment in measurement.amendments), measurement.observation]
    parts = [(*version, version.sigma, version.note) for version in versions]
    return [
        amendment
        for amendment, (before, after) in zip(measurement.amendments, pairwise(parts), strict=True)
        if any(old is not None and repr(old) != repr(new) for old, new in zip(before, after, strict=True))
    ]


def _measurement(
    labels: Mapping[str, str],
    observation: Observation,
    write_x: Callable[[float], str],
    write_f: Callable[[float], str],
) -> str:
    x, f, g = observation
    value = _word_for(labels, f) or quantity(labels, "f", f"{write_f(f)} {_error_bar(observation)}".rstrip())
    return f"{quantity(labels, 'x', write_x(x))}, {value}" + ("" if g is None else f", g = {write_f(g)}")


def no_value(account: Account) -> str:
    """What an evaluation that gave no value is called. Among passes and fails, "failed" would mislead."""
    return _word_for(account.labels, math.nan) or ""


def _word_for(labels: Mapping[str, str], f: float) -> str | None:
    return labels.get(f"f = {f:g}", "failed" if math.isnan(f) else None)


def _error_bar(observation: Observation) -> str:
    return "" if observation.sigma is None else f"± {shortest(observation.sigma, observation.sigma / 100)}"


def with_unit(labels: Mapping[str, str], role: str, value: str) -> str:
    return f"{value} {labels.get(f'{role}_unit', '')}".rstrip()
