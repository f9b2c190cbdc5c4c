"""Pictures of a run: its points, a close view of its answer, how its bracket has narrowed, and any residuals."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.method import Curve, judge_of
from ..core.verdict import Verdict
from ..result import Result, Status
from ..run import Run
from . import words
from .account import Account
from .headline import headline
from .points import LARGEST, bracket_colour, draw_points
from .residuals import draw_residuals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_WIDTHS, _MOST_FITS = 200, 5
_HEIGHTS = {"whole": 3.8, "close": 2.8, "widths": 2.6, "residuals": 2.2}  # inches, on a page
_FIRST_FIT = 7  # readings
_NARROW, _ENTRY = 5, 1.45  # inches: a figure with no room for a colour bar, and an entry of the legend


def plot(run: Run | Result, figure: Figure | None = None) -> Figure:
    """Draw a run or a result, and return the Matplotlib figure.

    A `Run` adds its labels, its pending points and which points were imported, of which a
    `Result` knows nothing.

    Args:
        run: What to draw.
        figure: An empty figure to draw on. By default pyplot makes one, so that `plt.show()` shows it.
    """
    if not isinstance(run, Run | Result):
        raise TypeError(f"plot takes a Run or a Result, not {type(run).__name__}")
    account = Account.of(run)
    if figure is None:
        figure = matplotlib("pyplot").figure()
        figure._repr_mimebundle_ = partial(_leave_pyplot, figure)
    curve = _curve(account)
    figure.set_size_inches(11, 5.6 if curve else 4.6)
    figure.set_layout_engine("constrained")
    layout: Any = [["whole", "widths"], ["whole", "residuals" if curve else "widths"]]
    _draw_panels(figure.subplot_mosaic(layout, width_ratios=(2, 1)), account, curve, _widths(account))
    figure.suptitle(_one_line(headline(account), 135), x=0.01, ha="left", fontsize="medium", parse_math=False)
    from .fonts import find_fonts

    find_fonts(figure)
    return figure


def pictures_for_a_page(account: Account) -> tuple[bytes, bytes]:
    """The plot with a close view of the answer, as SVG: one for a desk, and one with its panels stacked for a phone."""
    curve = _curve(account)
    widths = _widths(account) if account.has_a_bracket else {}
    rows = [["whole"], *[["close", "widths"]] * account.has_a_bracket, *[["residuals"]] * bool(curve)]
    wide, narrow = [[row[0], row[-1]] for row in rows], [[name] for row in rows for name in row]
    return _picture(account, curve, widths, wide, 9), _picture(account, curve, widths, narrow, 4.2)


def _picture(
    account: Account, curve: Curve | None, widths: dict[int, float], layout: list[list[str]], width: float
) -> bytes:
    heights = [_HEIGHTS[row[0]] for row in layout]
    figure = matplotlib("figure").Figure(figsize=(width, sum(heights)), layout="constrained")
    panels = figure.subplot_mosaic(layout, height_ratios=heights, gridspec_kw={"hspace": 0.06})
    _draw_panels(panels, account, curve, widths)
    if "widths" in panels:
        panels["widths"].set_title("Progress", loc="left", fontsize="medium")
    picture = io.BytesIO()
    # The browser sets the text, in whatever script it is.
    with matplotlib().rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)  # or saving would draw it all twice
        figure.savefig(picture, format="svg", dpi=150, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return picture.getvalue()


def matplotlib(module: str = "") -> ModuleType:
    """Imported only now, so that `revcomm.plot` exists without it."""
    try:
        return import_module(f"matplotlib.{module}" if module else "matplotlib")
    except ImportError as error:
        raise ImportError(f"plotting needs Matplotlib: pip install matplotlib ({error})") from None


def _leave_pyplot(figure: Figure, **_: object) -> None:
    """A notebook calls this as it shows the figure. It would show it again if pyplot had it at the cell's end."""
    if matplotlib().get_backend().endswith("inline"):
        matplotlib("pyplot").close(figure)


def _curve(account: Account) -> Curve | None:
    return judge_of(account.method).fitted_curve(account.result)


def _draw_panels(panels: Mapping[Any, Axes], account: Account, curve: Curve | None, widths: dict[int, float]) -> None:
    _draw_whole_run(panels["whole"], account, curve)
    if "close" in panels:
        _draw_close_view(panels["close"], account, curve)
    if "widths" in panels:
        _draw_widths(panels["widths"], account, widths)
    if curve:
        draw_residuals(panels["residuals"], account, curve)
        panels["residuals"].xaxis.set_major_locator(_whole_number_ticks())


def _draw_whole_run(axes: Axes, account: Account, curve: Curve | None) -> None:
    inches = axes.figure.bbox.width / axes.figure.dpi
    if (dots := draw_points(axes, account, curve)) and inches > _NARROW:
        axes.figure.colorbar(dots, ax=axes, label="measurement", ticks=_whole_number_ticks(), pad=0.02, aspect=30)
    _name_axes(axes, account, curve)
    if any(entries := axes.get_legend_handles_labels()):
        axes.figure.legend(*entries, loc="outside lower center", ncols=int(inches / _ENTRY), frameon=False)


def _draw_close_view(axes: Axes, account: Account, curve: Curve | None) -> None:
    draw_points(axes, account, curve, close=True)
    _name_axes(axes, account, curve)
    axes.set_title("Close view", loc="left", fontsize="medium")
    left, right = axes.get_xlim()
    if axes.get_xscale() == "log" and right < 10 * left:
        axes.set_xscale("linear")
    if axes.get_xscale() == "linear":
        axes.locator_params("x", nbins=4)
    elif right < 100 * left:  # Matplotlib would label the minor ticks, for which there is no room
        axes.xaxis.set_major_locator(matplotlib("ticker").LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params("x", which="minor", labelbottom=False)
    for axis in axes.xaxis, axes.yaxis:  # an offset is hard to read, but shorter than nine digits
        low, high = axis.get_view_interval()
        is_worded = axis is axes.yaxis and account.goal.is_pass_fail
        if axis.get_scale() == "linear" and high - low > 1e-7 * abs(low) and not is_worded:
            axis.set_major_formatter(matplotlib("ticker").ScalarFormatter(useOffset=False))


def _name_axes(axes: Axes, account: Account, curve: Curve | None) -> None:
    axes.set_xlabel(_one_line(words.caption(account.labels, "x")), parse_math=False)
    f = "chance of a pass" if curve and account.goal.is_pass_fail else words.titles(account)["f"]
    axes.set_ylabel(_one_line(f), parse_math=False)


def _widths(account: Account) -> dict[int, float]:
    """How wide the bracket was after so many measurements."""
    method, result, history = account.method, account.result, account.result.history
    counts = _counts_to_draw(len(history), account.is_estimate)
    trail = (judge := judge_of(method)).trail()
    widths = {}
    for count, observation in enumerate(history, 1):
        trail.add(observation)
        if count in counts:
            left, right = result.bracket
            if count < len(history):
                left, right = method.estimate(trail, judge.result(trail, Verdict(Status.RUNNING), count, count)).bracket
            if 0 < right - left < LARGEST:
                widths[count] = right - left
    return widths


def _draw_widths(axes: Axes, account: Account, widths: dict[int, float]) -> None:
    axes.plot(list(widths), list(widths.values()), ".-", color=bracket_colour(account))
    if widths and max(widths.values()) > 100 * min(widths.values()):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    else:
        axes.set_ylim(bottom=0)
    axes.set_xlim(0, len(account.result.history) + 1)
    axes.xaxis.set_major_locator(_whole_number_ticks())
    axes.grid(alpha=0.3)
    axes.set_xlabel("measurements")
    name = words.caption({**account.labels, "x": words.interval_name(account)}, "x")
    axes.set_ylabel(f"width of the\n{_one_line(name)}", parse_math=False)


def _counts_to_draw(total: int, needs_fits: bool) -> set[int]:
    """A fit's cost grows with its readings. In geometric steps, the earlier fits cost about as much as the last."""
    if needs_fits and total > _FIRST_FIT:
        return {1, *map(round, np.geomspace(_FIRST_FIT, total, _MOST_FITS))}
    return set(map(round, np.linspace(1, total, min(_MOST_WIDTHS, total))))


def _whole_number_ticks() -> Any:
    return matplotlib("ticker").MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True)


def _one_line(text: str, width: int = 60) -> str:
    text = words.printable(re.sub(r"\s+", " ", text).strip())
    return text if len(text) <= width else text[: width - 1] + "…"
