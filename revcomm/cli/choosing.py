"""From the command's options to a method. A flag such as --target names the goal, and --method noisy keeps it."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

import click

from ..core.method import Method
from ..methods import named
from ..views import words
from . import wording

# For each flag that names a goal: the method if f repeats exactly, and the one if readings scatter.
_GOALS = {
    "target": ("root", "noisy-root"),
    "at_least": ("threshold", "noisy-root"),
    "at_most": ("threshold", "noisy-root"),
    "pass_fail": ("threshold", "noisy-threshold"),
}
_LIMITS = "at_least", "at_most"
_ADVICE = dict.fromkeys(("chance", "floor"), " It is for --pass-fail with --method noisy.")
_ADVICE |= dict.fromkeys(_LIMITS, " If readings scatter, give --target, to find where their mean crosses that value.")
# Flags that are no setting of a method, but say what is true of it anyway.
_IMPLIED = {"Threshold": {"pass_fail"}, "NoisyThreshold": {"pass_fail", "skip_nan"}}


def described(options: Mapping[str, Any], before: Method | None = None, cleared: Collection[str] = ()) -> Method:
    """The method that the options describe. It keeps whatever was chosen for the one `before` and still applies."""
    goals = [flag for flag in _GOALS if flag in options]
    if len(goals) > 1:
        raise click.UsageError(f"Give only one of {' and '.join(map(wording.spell, goals))}.")
    name = _name(options, goals, before)
    kind = named(name)
    accepted = {field.name for field in fields(kind)}
    left_out = {"method", *_IMPLIED.get(kind.__name__, ())}
    given = {key: value for key, value in options.items() if key not in left_out}
    if foreign := sorted(given.keys() - accepted):
        advice = _ADVICE.get(foreign[0], "")
        raise click.UsageError(f"{wording.spell(foreign[0])} does not apply to the method {name.lower()}.{advice}")
    if before is None:
        return kind(**given)

    if "choices" in given and getattr(before, "choices", None):
        before = before.changed(**{key: given[key] for key in ("choices", "lower", "upper") if key in given})
    chosen = {"lower": before.lower, "upper": before.upper} | words.chosen_settings(before)
    for key in [*cleared, *(_GOALS if goals else ())]:  # a new goal replaces the old
        chosen.pop(key, None)
    method = kind(**{key: value for key, value in _for(kind, chosen).items() if key in accepted} | given)
    if method.takes_replicates != before.takes_replicates and "xtol" not in given:
        return method.changed(xtol=kind.xtol)  # no interval from scattered readings is as tight as an exact bracket
    return method


def dropped(before: Method, after: Method) -> list[str]:
    """The settings that were chosen for the one, and that the other does not have."""
    chosen = _for(type(after), words.chosen_settings(before))
    return sorted(chosen.keys() - {field.name for field in fields(after)})


def lets_go_of_a_limit(before: Method, after: Method) -> bool:
    """Whether an answer had to keep to a limit on f, and now need only be near it."""
    old, new = before.sought, after.sought
    return bool(old.find) and not new.find and old.level is not None and new.level == old.level


def _name(options: Mapping[str, Any], goals: list[str], before: Method | None) -> str:
    name: str = options.get("method", "")
    if name.lower() == "noisy":
        if goals:
            return _GOALS[goals[0]][1]
        return "noisy" if before is None or "maximize" in options else before.sought.method_for_scatter
    if name:
        return name
    if goals:
        exact, noisy = _GOALS[goals[0]]
        return noisy if before and before.sought.is_crossing and before.takes_replicates else exact
    return "auto" if before is None else type(before).__name__


def _for(kind: type[Method], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Another method's settings as this one takes them. Where readings scatter, a limit is a target for the mean."""
    renamed = dict.fromkeys(_LIMITS, "target") if kind.__name__ == "NoisyRoot" else {}
    return {renamed.get(key, key): value for key, value in settings.items()}
