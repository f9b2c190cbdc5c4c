"""Draw each method's first steps, as its own generator takes them: python docs/draw_methods.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from revcomm import Auto, Cubic, Golden, Noisy, QuadGolden, Quadratic, Root, Run

LOWER, UPPER, SCATTER = 0, 5, 0.25
CURVE, POINT, BRACKET = "#7b8594", "#b4451f", "#2b6cb0"
GRID = np.linspace(LOWER, UPPER, 400)


def dip(x):
    return 4 * np.exp(-x) + 0.12 * x**2


def dip_slope(x):
    return -4 * np.exp(-x) + 0.24 * x


def rise(x):
    return 4.5 - 4 * np.exp(-0.7 * x)


PICTURES = {
    "golden": (Golden(LOWER, UPPER), dip, 7),
    "quadratic": (Quadratic(LOWER, UPPER, guess=0.3, step=0.4), dip, 6),
    "cubic": (Cubic(LOWER, UPPER, guess=3.5), dip, 5),
    "quad-golden": (QuadGolden(LOWER, UPPER), dip, 6),
    "auto": (Auto(LOWER, UPPER, xtol=0.001), dip, 8),
    "noisy": (Noisy(LOWER, UPPER), dip, 14),
    "root": (Root(LOWER, UPPER, target=2.5), rise, 5),
}


def first_steps(method, f, count):
    """The result so far, after each of the first evaluations."""
    run, scatter = Run(method), np.random.default_rng(0)
    for _ in range(count):
        x = run.ask()
        error = scatter.normal(0, SCATTER) if isinstance(method, Noisy) else 0
        run.tell(x, f(x) + error, dip_slope(x) if method.uses_slope else None)
        yield run.result


def draw(method, f, count):
    results = list(first_steps(method, f, count))
    history, is_noisy = results[-1].history, isinstance(method, Noisy)
    heights = 2.9, 0.4 + 0.16 * count
    figure = Figure(figsize=(6.4, sum(heights) + 0.7), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=heights)
    above.set_title(f"{type(method).__name__}: the first {count} {'simulated readings' if is_noisy else 'evaluations'}")
    draw_function(above, method, f, history)
    draw_numbered_points(above, history)
    draw_brackets(below, results, "95% interval" if is_noisy else "bracket")
    for axes in above, below:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw_function(axes, method, f, history):
    style = ":" if isinstance(method, Noisy) else "-"
    axes.plot(GRID, f(GRID), style, color=CURVE, label="f, which the method cannot see")
    if isinstance(method, Noisy):
        x, fit, deviation = method.fitted_curve(history)
        axes.plot(x, fit, color=BRACKET, label="its fit, ± 2 standard deviations")
        axes.fill_between(x, fit - 2 * deviation, fit + 2 * deviation, color=BRACKET, alpha=0.15, linewidth=0)
    if isinstance(method, Root):
        axes.axhline(method.target, color=BRACKET, linestyle="--", linewidth=1, label="target")
    if method.uses_slope:
        for x, value, slope in history:
            reach = np.array([-0.3, 0.3]) / np.hypot(1, slope / 2)
            [tangent] = axes.plot(x + reach, value + slope * reach, color=POINT, linewidth=1)
        tangent.set_label("slope")
    axes.set(ylabel="f(x)", ylim=(-0.2, 4.9), xlim=(LOWER - 0.15, UPPER + 0.15))
    axes.legend(loc="lower right" if isinstance(method, Root) else "upper center", frameon=False)


def draw_numbered_points(axes, history, gap=0.23):
    """The numbers are spread out beneath the points, which crowd together as the search closes in."""
    points = sorted((x, f, number) for number, (x, f, _) in enumerate(history, 1))
    places = np.array([x for x, _, _ in points])
    for _ in range(100):
        push = np.maximum(gap - np.diff(places), 0) / 2
        places += np.append(0, push) - np.append(push, 0)
    for place, (x, f, number) in zip(places, points, strict=True):
        floor = min(value for other, value, _ in points if abs(other - x) < 2 * gap)
        leader = {"arrowstyle": "-", "color": POINT, "linewidth": 0.5, "shrinkA": 0}
        axes.annotate(number, (x, f), (place, floor - 0.4), ha="center", va="top", color=POINT, arrowprops=leader)
        axes.plot(x, f, "o", color=POINT, markersize=5)


def draw_brackets(axes, results, name):
    for number, result in enumerate(results, 1):
        axes.plot(result.bracket, (number, number), color=BRACKET, alpha=0.45, linewidth=6, solid_capstyle="butt")
        axes.plot(result.history[-1].x, number, "o", color=POINT, markersize=5)
    axes.set_title(f"The {name} after each", fontsize="medium", loc="left", color=BRACKET)
    axes.set(xlabel="x", ylabel="evaluation", yticks=range(1, len(results) + 1), ylim=(len(results) + 0.6, 0.4))
    axes.grid(axis="y", alpha=0.25)
    widths = axes.secondary_yaxis("right")
    widths.set_yticks(axes.get_yticks(), [f"{np.ptp(result.bracket):.2g}" for result in results])
    widths.set_ylabel("width")


def save(figure, path):
    """With a palette, which makes the file a third of the size."""
    figure.savefig(path, dpi=130)
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main(folder=Path(__file__).parent / "pictures"):
    for name, subject in PICTURES.items():
        save(draw(*subject), Path(folder, f"{name}.png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
