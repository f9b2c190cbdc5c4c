"""Points that lie between the user's own settings: known beforehand, or left from a search with other settings.

They guide the search, but only settings are asked for and answered:

1. Where a stray would be the answer, or would be asked for again, the setting on each side of it is asked for instead.
2. Once both have been tried, the stray says no more, and the method no longer sees it.

An x at which an operator landed, when asked for a setting or for such an x, is no stray:
that may be as near as x can be set.
"""

from collections.abc import Iterable

from .axis import Answer
from .misses import is_an_attempt
from .trail import Trail

Strays = dict[float, list[float]]  # each, with the settings beside it that are still to be tried


def strays_of(trail: Trail, answers: Iterable[Answer]) -> Strays:
    beside = trail.axis.settings_beside
    if not (between := [x for x in trail.xs if beside(x)]):
        return {}
    landings = {miss.x for miss in trail.axis.misses}
    tried = {*trail.values, *(miss.request for miss in trail.axis.misses)}
    for request, x in answers:
        if (request in landings or not beside(request)) and is_an_attempt(Answer(request, x), (), trail):
            landings.add(x)
            tried.add(request)
    return {
        x: [setting for setting in beside(x) if setting not in tried and trail.settable(setting) == setting]
        for x in between
        if x not in landings
    }


def in_place_of(xs: Iterable[float], strays: Strays) -> list[float]:
    """These points, with the settings beside each stray in its place."""
    return [setting for x in xs for setting in strays.get(x, [x])]
