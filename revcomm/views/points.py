"""The panel of a plot that shows f against x: all of the run, or a close view of its answer.

The scale is set first, by the readings that can be trusted. Any other that falls outside it is shown at the edge.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..core.method import Curve
from ..engine.mending import Measurement
from . import words
from .account import Account
from .outcome import Tone, outcome_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection

Array = NDArray[np.float64]
Window = tuple[float, float]

LARGEST = 1e300  # Matplotlib's axes overflow a little beyond
_BEST, _PENDING, _FAILED, _CURVE, _WILD, _IMPORTED = "tab:red", "tab:orange", "black", "tab:blue", "deeppink", "0.75"
_MOST_NUMBERS = 100
MOST_SHAPES = 2000  # more would make a vector picture huge
_ROOM_OF_A_NUMBER = np.array([0.2, 0.16])  # inches
_LARGEST_CIRCLE = 400  # square points
_EDGE = 0.04  # of the panel


def draw_points(axes: Axes, account: Account, curve: Curve | None, close: bool = False) -> PathCollection | None:
    """Draw the panel, and return the dots whose colours show their order."""
    method = account.method
    low, high = window = _around_the_answer(account) if close else (method.lower, method.upper)
    readings = [each for each in account.kept if math.isfinite(each.observation.f)]
    within = [each for each in readings if low <= each.observation.x <= high]
    if method.x_axis().log:
        axes.set_xscale("log")
    _set_scale(axes, account, [each for each in within if each.number not in account.wild] or within, curve, window)

    shown = within if close else readings
    dots = _draw_readings(axes, account, shown)
    _draw_failures(axes, account)
    if curve:
        _draw_curve(axes, account, curve)
    if account.goal.is_pass_fail:
        _draw_trials(axes, shown, with_chances=curve is not None)
    _draw_target(axes, account)
    _draw_answer(axes, account)
    _number_points(axes, account, shown)
    return dots


def bracket_colour(account: Account) -> str:
    return "tab:green" if outcome_of(account).tone is Tone.SUCCESS else "slategrey"


def _around_the_answer(account: Account) -> Window:
    """The bracket, with room to see f rise: out to the next point on each side, unless that is far."""
    method, (left, right) = account.method, _bracket(account)
    xs = [each.observation.x for each in account.kept]
    below, above = max((x for x in xs if x < left), default=left), min((x for x in xs if x > right), default=right)
    room = max(min(max(left - below, above - right), (max(xs) - min(xs)) / 10), right - left)
    low = max(left - room, method.lower, left / 10 if method.x_axis().log else -math.inf)
    return low, min(right + room, method.upper)


def _bracket(account: Account) -> Window:
    left, right = account.result.bracket
    xs = [x for x in (left, right, account.result.x) if math.isfinite(x)]
    xs += [x for x in account.pending if left < x < right]  # an open side reaches that far
    return min(xs), max(xs)


def _set_scale(axes: Axes, account: Account, trusted: list[Measurement], curve: Curve | None, window: Window) -> None:
    low, high = window
    xs = [x for x in (*window, *account.pending, *(each.observation.x for each in account.kept)) if low <= x <= high]
    fs = _places(trusted)[:, 1]
    if len(fs):  # an error bar may stretch the scale, but not swamp it
        bars = np.minimum(_bars(trusted), np.ptp(fs) / 2 or LARGEST)
        fs = np.concatenate([fs - bars, fs + bars])
    if account.goal.is_pass_fail:
        fs = np.append(fs, [0, 1])
    if account.goal.level is not None:
        fs = np.append(fs, account.goal.level)
    if curve:
        fs = np.concatenate([fs, curve[1][(low <= curve[0]) & (curve[0] <= high)]])
    axes.update_datalim([(_drawable(x), 0) for x in xs if math.isfinite(x)], updatey=False)
    axes.update_datalim([(1, f) for f in _drawable(fs)], updatex=False)
    axes.margins(x=0.05, y=0.14)
    axes.autoscale_view()
    axes.set_autoscale_on(False)
    if not len(fs):
        axes.set_yticks([])


def _draw_readings(axes: Axes, account: Account, readings: list[Measurement]) -> PathCollection | None:
    seen = _in_view(axes, _places(readings))
    inside = [each for each, is_seen in zip(readings, seen, strict=True) if is_seen]
    beyond = [each for each, is_seen in zip(readings, seen, strict=True) if not is_seen]
    style: dict[str, Any] = {"edgecolors": "0.25", "linewidths": 0.5, "zorder": 3}
    style["rasterized"] = many = len(inside) > MOST_SHAPES
    if barred := [each for each in inside if each.observation.sigma]:
        xs, fs = _places(barred).T
        axes.errorbar(xs, fs, _bars(barred), fmt="none", color="0.45", linewidth=1, rasterized=many, label="error bar")
    if imported := [each for each in inside if each.imported]:
        xs, fs = _places(imported).T
        axes.scatter(xs, fs, marker="s", s=28, color=_IMPORTED, label="imported", **style)
    if wild := [each for each in readings if each.number in account.wild]:
        rings: dict[str, Any] = {"s": 190, "facecolors": "none", "edgecolors": _WILD, "linewidths": 1.5, "zorder": 5}
        axes.scatter(*_at_the_edge(axes, _places(wild)).T, clip_on=False, label="looks wild", **rings)
    _draw_beyond(axes, _places(beyond))
    if not (told := [each for each in inside if not each.imported]):
        return None
    first = next(each.number for each in account.kept if not each.imported)  # a close view has the same colours
    style |= {"cmap": "viridis_r", "vmin": first, "vmax": max(first + 1, account.kept[-1].number)}
    xs, fs = _places(told).T
    return axes.scatter(xs, fs, c=[each.number for each in told], label="evaluated", **style)


def _draw_beyond(axes: Axes, places: Array) -> None:
    """A triangle points to each reading that is off the scale."""
    (left, right), (_, top) = axes.get_xlim(), axes.get_ylim()
    xs, fs = places.T
    markers = np.select([xs < left, xs > right, fs > top], ["<", ">", "^"], "v")
    for index, marker in enumerate(np.unique(markers)):
        edge = _at_the_edge(axes, places[markers == marker])
        axes.plot(*edge.T, marker, color="0.3", markersize=6, zorder=3, label=None if index else "off the scale")


def _draw_failures(axes: Axes, account: Account) -> None:
    if failed := [_drawable(each.observation.x) for each in account.kept if not math.isfinite(each.observation.f)]:
        along_the_top, name = axes.get_xaxis_transform(), words.no_value(account)
        axes.plot(failed, [1 - _EDGE] * len(failed), "x", color=_FAILED, transform=along_the_top, label=name)


def _draw_curve(axes: Axes, account: Account, curve: Curve) -> None:
    xs, mean, deviation = curve
    axes.plot(xs, mean, color=_CURVE, label="fitted curve")
    low, high = mean - 1.96 * deviation, mean + 1.96 * deviation
    if account.goal.is_pass_fail:  # the curve is a chance
        low, high = np.clip([low, high], 0, 1)
    axes.fill_between(xs, low, high, color=_CURVE, alpha=0.2, linewidth=0, label="95% band")


def _draw_trials(axes: Axes, trials: list[Measurement], with_chances: bool) -> None:
    """Trials at one x hide each other, so a circle shows the share that passed. Its area grows with their number."""
    if not with_chances:
        axes.set_yticks([0, 1], ["fail", "pass"])
        return
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["fail", "25%", "50%", "75%", "pass"])
    xs, passes = _places(trials).T
    settings, which, counts = np.unique(xs, return_inverse=True, return_counts=True)
    if (repeated := counts > 1).any():
        shares, areas = np.bincount(which, passes) / counts, counts * min(30, _LARGEST_CIRCLE / counts.max())
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.25", "zorder": 3, "label": "share passed"}
        axes.scatter(settings[repeated], shares[repeated], s=areas[repeated], **style)


def _draw_target(axes: Axes, account: Account) -> None:
    if account.goal.level is not None:
        axes.axhline(float(_drawable(account.goal.level)), color="0.25", linestyle=":", label="target")


def _draw_answer(axes: Axes, account: Account) -> None:
    result = account.result
    if account.has_a_bracket:
        (left, right), colour = _drawable(_bracket(account)), bracket_colour(account)
        # The edges keep a narrow bracket visible.
        axes.axvspan(left, right, facecolor=(colour, 0.15), edgecolor=colour, label=words.interval_name(account))
    if math.isfinite(result.fun) and (account.has_a_bracket or not account.is_estimate):
        name = words.answer_name(account).lower()
        star = _at_the_edge(axes, _drawable([(result.x, result.fun)]))
        axes.plot(*star.T, "*", color=_BEST, markersize=15, markeredgecolor="white", zorder=4, label=name)
    for index, x in enumerate(account.pending):
        axes.axvline(_drawable(x), color=_PENDING, linestyle="--", label=None if index else "pending")


def _number_points(axes: Axes, account: Account, readings: list[Measurement]) -> None:
    """Write each measurement's number beside it, wherever there is room. A wild one comes first, with its value."""
    readings = sorted(readings, key=lambda each: each.number not in account.wild)[:_MOST_NUMBERS]
    points = _at_the_edge(axes, _places(readings))
    crowded: list[Array] = []
    room = _ROOM_OF_A_NUMBER * axes.figure.dpi / axes.bbox.size
    for each, point, place in zip(readings, points, _to_fractions(axes).transform(points), strict=True):
        if all((abs(place - other) > room).any() for other in crowded):
            crowded.append(place)
            _write_number(axes, account, each, point, place)


def _write_number(axes: Axes, account: Account, measurement: Measurement, point: Array, place: Array) -> None:
    text, colour, side = str(measurement.number), "black", "center"
    offset = 0, 7 if place[1] < 0.93 else -13
    if measurement.number in account.wild:
        text, colour = f"{text}: {account.digits.f(measurement.observation.f)}", _WILD
        offset, side = ((10, -3), "left") if place[0] < 0.8 else ((-10, -3), "right")
    elif measurement.observation.sigma:  # clear of its bar
        offset, side = (3, 4), "left"
    axes.annotate(text, tuple(point), offset, textcoords="offset points", ha=side, color=colour, fontsize=8, zorder=6)


def _places(readings: Sequence[Measurement]) -> Array:
    return np.reshape(_drawable([each.observation[:2] for each in readings]), (-1, 2))


def _bars(readings: Sequence[Measurement]) -> Array:
    return np.minimum([each.observation.sigma or 0.0 for each in readings], LARGEST)


def _to_fractions(axes: Axes) -> Any:
    return axes.transScale + axes.transLimits


def _in_view(axes: Axes, places: Array) -> NDArray[np.bool_]:
    low, high = axes.viewLim.get_points()
    return np.asarray(((low <= places) & (places <= high)).all(axis=1))


def _at_the_edge(axes: Axes, places: Array) -> Array:
    """The places themselves, or for those off the scale the nearest within it."""
    low, high = _to_fractions(axes).inverted().transform([(_EDGE / 2, _EDGE), (1 - _EDGE / 2, 1 - _EDGE)])
    return np.where(_in_view(axes, places)[:, None], places, np.clip(places, low, high))


def _drawable(values: Any) -> Any:
    return np.clip(np.asarray(values, float), -LARGEST, LARGEST)
