"""A picture of a run: its points on the left, and on the right how its bracket has narrowed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.method import Method
from ..core.verdict import Verdict, report
from ..methods import built_in
from ..result import Result, Status
from ..run import Run
from ..tables.columns import caption
from ..tables.numerals import rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BRACKET, _BEST, _PENDING, _FAILED, _CURVE = "tab:green", "tab:red", "tab:orange", "black", "tab:blue"
_MOST_WIDTHS, _MOST_FITS = 200, 30
_MOST_NUMBERS = 100
_LARGEST = 1e300  # Matplotlib's axes overflow a little beyond


def plot(run: Run | Result, figure: Figure | None = None) -> Figure:
    """Draw a run or a result, and return the Matplotlib figure.

    A `Run` adds its labels, its interval and its pending points, of which a `Result` knows nothing.

    Args:
        run: What to draw.
        figure: An empty figure to draw on. By default pyplot makes one, so that `plt.show()` shows it.
    """
    if isinstance(run, Run):
        result, method, labels, pending = run.result, run.method, run.labels, run.pending
    elif isinstance(run, Result):
        result, method, labels, pending = run, _method_behind(run), {}, ()
    else:
        raise TypeError(f"plot takes a Run or a Result, not {type(run).__name__}")
    if figure is None:
        figure = matplotlib("pyplot").figure()
    figure.set_size_inches(11, 4.6)
    figure.set_layout_engine("constrained")
    points, widths = figure.subplots(1, 2, width_ratios=(2, 1))
    interval = "bracket" if result.noise is None else "95% interval"

    if getattr(method, "log", False):
        points.set_xscale("log")
    points.update_datalim([(_drawable(x), 0) for x in (method.lower, method.upper) if math.isfinite(x)], updatey=False)
    _draw_observations(points, result)
    if result.noise is not None:
        _draw_fit(points, method, result)
    _draw_answer(points, result, interval, pending)
    _number_points(points, result)
    _draw_widths(widths, method, result)

    points.set_title(_title(result, labels), loc="left", parse_math=False)
    points.set_xlabel(_one_line(caption(labels, "x")), parse_math=False)
    points.set_ylabel(_one_line(caption(labels, "f")), parse_math=False)
    widths.set_xlabel("evaluation")
    widths.set_ylabel(_one_line(caption({**labels, "x": f"width of the {interval}"}, "x")), parse_math=False)
    figure.legend(loc="outside lower center", ncols=7, frameon=False)
    return figure


def matplotlib(module: str) -> ModuleType:
    """Imported only now, so that `revcomm.plot` exists without it."""
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError(f"plotting needs Matplotlib: pip install matplotlib ({error})") from None


def _whole_number_ticks() -> Any:
    return matplotlib("ticker").MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True)


def _draw_observations(axes: Axes, result: Result) -> None:
    taken = [(_drawable(x), _drawable(f), n) for n, (x, f, _) in enumerate(result.history, 1) if math.isfinite(f)]
    if taken:
        xs, fs, order = zip(*taken, strict=True)
        style: dict[str, Any] = {"cmap": "viridis_r", "edgecolors": "0.25", "linewidths": 0.5, "zorder": 3}
        dots = axes.scatter(xs, fs, c=order, vmin=1, vmax=max(2, len(result.history)), label="evaluated", **style)
        axes.figure.colorbar(dots, ax=axes, label="evaluation", ticks=_whole_number_ticks(), pad=0.02, aspect=30)
    if failed := [_drawable(x) for x, f, _ in result.history if not math.isfinite(f)]:
        along_the_top = axes.get_xaxis_transform()
        axes.plot(failed, [0.97] * len(failed), "x", color=_FAILED, transform=along_the_top, label="failed")
    axes.margins(y=0.1)


def _draw_fit(axes: Axes, method: Method, result: Result) -> None:
    from ..methods.noisy import Noisy, fitted_curve

    if isinstance(method, Noisy) and (curve := fitted_curve(method, result.history)):
        xs, mean, deviation = curve
        axes.plot(xs, mean, color=_CURVE, label="fitted curve")
        axes.set_ylim(axes.get_ylim())  # a band that is wide in one gap must not squash the readings
        low, high = mean - 1.96 * deviation, mean + 1.96 * deviation
        axes.fill_between(xs, low, high, color=_CURVE, alpha=0.2, linewidth=0, label="95% band")


def _draw_answer(axes: Axes, result: Result, interval: str, pending: Sequence[float]) -> None:
    if math.isfinite(result.fun):
        xs = [x for x in (*result.bracket, result.x) if math.isfinite(x)]
        xs += [x for x in pending if result.bracket[0] < x < result.bracket[1]]  # an open side reaches that far
        left, right = min(xs), max(xs)
        # The edges keep a narrow bracket visible.
        axes.axvspan(_drawable(left), _drawable(right), facecolor=(_BRACKET, 0.15), edgecolor=_BRACKET, label=interval)
        name = "best" if result.noise is None else "estimate"
        x, f = _drawable(result.x), _drawable(result.fun)
        axes.plot(x, f, "*", color=_BEST, markersize=15, markeredgecolor="white", zorder=4, label=name)
    for index, x in enumerate(pending):
        axes.axvline(_drawable(x), color=_PENDING, linestyle="--", label=None if index else "pending")


def _number_points(axes: Axes, result: Result) -> None:
    """Write each point's place in the order beside it, wherever there is room."""
    axes.autoscale_view()
    to_fractions = axes.transScale + axes.transLimits
    crowded: list[Any] = []
    for number, (x, f, _) in enumerate(result.history[:_MOST_NUMBERS], 1):
        if math.isfinite(f):
            place = to_fractions.transform(point := (_drawable(x), _drawable(f)))
            if all((abs(place - other) > (0.035, 0.06)).any() for other in crowded):
                crowded.append(place)
                axes.annotate(str(number), point, (0, 7), textcoords="offset points", ha="center", fontsize=8)


def _draw_widths(axes: Axes, method: Method, result: Result) -> None:
    history = result.history
    most = _MOST_WIDTHS if result.noise is None else _MOST_FITS
    counts = set(np.linspace(1, len(history), min(most, len(history))).round().astype(int).tolist())
    trail = method.new_trail()
    widths = {}
    for count, observation in enumerate(history, 1):
        trail.add(observation)
        if count in counts:
            snapshot = report(trail, Verdict(Status.RUNNING), count, count, result.jac is not None)
            left, right = (result if count == len(history) else method.estimate(trail, snapshot)).bracket
            if 0 < right - left < _LARGEST:
                widths[count] = right - left
    axes.plot(list(widths), list(widths.values()), ".-", color=_BRACKET)
    if widths and max(widths.values()) > 100 * min(widths.values()):
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.set_xlim(0, len(history) + 1)
    axes.xaxis.set_major_locator(_whole_number_ticks())
    axes.grid(alpha=0.3)


def _method_behind(result: Result) -> Method:
    """Settings that would explain a bare result: the span of its points, and which way is better."""
    xs = [x for x in (*result.bracket, *(x for x, _, _ in result.history)) if math.isfinite(x)] or [0.0]
    fs = [f for _, f in sorted((x, f) for x, f, _ in result.history if math.isfinite(f))] or [0.0]
    if result.noise is None:
        return Method(min(xs), max(xs), maximize=result.fun > min(fs))
    # Readings crowd around the optimum, so the outermost ones tell best which way is worse.
    return built_in("Noisy")(min(xs), max(xs), maximize=result.fun > (fs[0] + fs[-1]) / 2)


def _title(result: Result, labels: Mapping[str, str]) -> str:
    title = f"{result.status} after {result.nfev:,} evaluation{'s' * (result.nfev != 1)}"
    if math.isnan(result.x):
        return title
    x = rounded(result.x, result.bracket[1] - result.bracket[0])
    return _one_line(f"{title}: {labels.get('x') or 'x'} = {x} {labels.get('x_unit', '')}", 90)


def _one_line(text: str, width: int = 60) -> str:
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).strip()
    return text if len(text) <= width else text[: width - 1] + "…"


def _drawable(value: float) -> float:
    return min(max(value, -_LARGEST), _LARGEST)
