"""Evaluations and rounds beside SciPy's bounded minimizer: python -m tests.benchmarks.evaluations [PICTURE.png]

Every method must bring a point within the same distance of its answer on each side.
"""

import sys
from collections import defaultdict
from statistics import fmean, median

from scipy.optimize import minimize_scalar

from revcomm import Auto, Cubic, Golden, QuadGolden, Quadratic, Run, Status, minimize

from ..support import answer, gaps
from .functions import cases, iterated, printed, remeshed, rough_cases
from .tables import header, row


def scipy(case, xtol):
    return minimize_scalar(case.f, bounds=(case.lower, case.upper), options={"xatol": 1.5 * xtol}).nfev


def auto(case, xtol, workers=1):
    run = Run(Auto(case.lower, case.upper, xtol=xtol), workers=workers)
    answer(run, case.f)
    result = run.result
    assert result.success and (result.status is Status.ROUNDING_LIMIT or max(gaps(result, run.method)) <= xtol)
    return result.nit


def golden(case, xtol):
    return minimize(case.f, Golden(case.lower, case.upper, xtol=1.618 * xtol)).nfev


def quadratic(case, xtol):
    return minimize(case.f, Quadratic(case.lower, case.upper, xtol=xtol)).nfev


def quad_golden(case, xtol):
    return minimize(case.f, QuadGolden(case.lower, case.upper, xtol=xtol / 2, rtol=0)).nfev


def cubic(case, xtol):
    def slope(x, h=1e-6 * case.width):  # stands in for a derivative that the user would supply
        a, b = max(x - h, case.lower), min(x + h, case.upper)
        return (case.f(b) - case.f(a)) / (b - a)

    return minimize(case.f, Cubic(case.lower, case.upper, xtol=xtol, rtol=0), jac=slope).nfev


def counts(solver, fraction, families=None, **options):
    """The counts for each family of functions, and for all together."""
    found = defaultdict(list)
    for case in cases():
        if families is None or case.family in families:
            found[case.family].append(solver(case, fraction * case.width, **options))
    return found | {"all": [count for family in found.values() for count in family]}


def means(found):
    return [f"{fmean(family):.1f}" for family in found.values()]


def draw(columns, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    for place, (name, found) in enumerate(columns.items()):
        xs = [index + 0.28 * (place - 1) for index in range(len(found))]
        bars = axes.bar(xs, list(map(fmean, found.values())), 0.28, label=name, color=("0.6", "C0", "C1")[place])
        axes.bar_label(bars, fmt="%.0f", fontsize=8)
    axes.set_xticks(range(len(found)), list(found))
    axes.set_ylabel("rounds of evaluation (fewer is better)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def rough_table():
    header(
        "f's error", "SciPy", "`Auto`", "ratio", "with `ftol=0`", "true brackets", "with `ftol=0`", "`noise` over it"
    )
    for name, roughen in ("differs at every x", iterated), ("jumps", remeshed), ("printed digits", printed):
        peer, found, exact, sizes = [], [], [], []
        for _, case, error in rough_cases(roughen, per_shape=25):
            xtol = 1e-6 * case.width
            peer.append(scipy(case, xtol))
            for results, ftol in (exact, 0), (found, None):
                result = minimize(case.f, Auto(case.lower, case.upper, xtol=xtol, ftol=ftol))
                results.append((result.nfev, result.bracket[0] <= case.minimizer <= result.bracket[1]))
            sizes += [result.noise / error] if result.noise else []
        (ours, true), (plain, plainly_true) = (map(fmean, zip(*results, strict=True)) for results in (found, exact))
        cells = f"{fmean(peer):.1f}", f"{ours:.1f}", ours / fmean(peer), f"{plain:.1f}"
        row(name, *cells, f"{true:.0%}", f"{plainly_true:.0%}", median(sizes))


def ftol_table():
    header("`ftol` over the range of f", "evaluations", "more than `ftol` left")
    for fraction in 1e-2, 1e-3, 1e-6:
        found = []
        for case in cases():
            if case.family not in ("cusp", "single"):
                ftol = fraction * case.range
                result = minimize(case.f, Auto(case.lower, case.upper, xtol=1e-9 * case.width, ftol=ftol))
                found.append((result.nfev, result.fun - case.f(case.minimizer) > ftol))
        count, wrong = map(fmean, zip(*found, strict=True))
        row(f"{fraction:g}", f"{count:.1f}", f"{wrong:.1%}")


def main(picture=None):
    for fraction in 1e-6, 1e-3:
        peer, ours = counts(scipy, fraction), counts(auto, fraction)
        header(f"xtol {fraction:g} of the interval", *peer)
        row("SciPy", *means(peer))
        row("`Auto`", *means(ours))
        row("`Auto` over SciPy", *(sum(ours[family]) / sum(peer[family]) for family in peer))
        row("`Auto` at worst", *map(max, ours.values()))
        if fraction == 1e-6:
            rounds = {workers: counts(auto, fraction, workers=workers) for workers in (2, 4, 8)}
            for workers, found in rounds.items():
                row(f"rounds with {workers} workers", *means(found))
            for name, solver in ("Golden", golden), ("Quadratic", quadratic), ("QuadGolden", quad_golden):
                row(f"`{name}`", *means(counts(solver, fraction)))
            row("`Cubic`", means(counts(cubic, fraction, ["smooth"]))[0], *[""] * (len(peer) - 1))
            if picture:
                draw({"SciPy, bounded": peer, "Auto": ours, "Auto with 4 workers": rounds[4]}, picture)
    print(f"\n{len(peer['all'])} problems")
    rough_table()
    ftol_table()


if __name__ == "__main__":
    main(*sys.argv[1:])
