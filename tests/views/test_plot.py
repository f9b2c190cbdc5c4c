"""`plot`, judged by what is on the figure."""

import io
import math
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from matplotlib import get_data_path, pyplot
from matplotlib.figure import Figure

from revcomm import Auto, Golden, Noisy, NoisyRoot, Reading, Run, Threshold, minimize, plot, solve
from revcomm.views.account import Account
from revcomm.views.plot import pictures_for_a_page

from ..cli.test_commands import folder, revcomm  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error")


def drawn(source):
    """The labelled parts of the left panel, and the widths on the right. Laying them out would take far longer."""
    figure = plot(source, Figure())
    figure.set_layout_engine("none")
    figure.savefig(io.BytesIO(), format="svg")
    points, widths = figure.axes[:2]
    handles, names = points.get_legend_handles_labels()
    return dict(zip(names, handles, strict=True)), widths.lines[0].get_ydata()


def extent(span):
    xs = span.get_patch_transform().transform(span.get_path().vertices)[:, 0]
    return pytest.approx((xs.min(), xs.max()))


def test_a_run_shows_its_points_bracket_best_and_pending():
    run, brackets = Run(Golden(0, 5)), []
    for _ in range(6):
        x = run.ask()
        run.tell(x, math.nan if x > 3 else (x - 2) ** 2)
        brackets.append(run.result.bracket)
    result = run.result
    parts, widths = drawn(run)
    assert parts["evaluated"].get_offsets().tolist() == [[x, f] for x, f, _ in result.history if x <= 3]
    assert parts["evaluated"].get_array().tolist() == [1, 3, 4, 5, 6]
    assert list(parts["failed"].get_xdata()) == [result.history[1].x]
    assert parts["best"].get_xydata().tolist() == [[result.x, result.fun]]
    assert parts["pending"].get_xdata()[0] == run.ask()
    assert extent(parts["bracket"]) == result.bracket
    assert list(widths) == [right - left for left, right in brackets]


def test_a_bare_result_is_seen_to_have_maximized():
    lowest = minimize(lambda x: (x - 2) ** 2, Golden(0, 5, xtol=0.01))
    highest = minimize(lambda x: -((x - 2) ** 2), Golden(0, 5, xtol=0.01, maximize=True))
    assert list(drawn(highest)[1]) == list(drawn(lowest)[1])


@pytest.mark.parametrize("bare", [False, True])
def test_a_noisy_run_adds_the_curve_its_band_and_the_interval(bare):
    run, scatter = Run(Noisy(0, 5, max_evals=9, maximize=True)), random.Random(1)
    result = minimize(lambda x: 10 - (x - 2) ** 2 + scatter.gauss(0, 0.1), run)
    parts, _ = drawn(result if bare else run)
    xs, fs = parts["fitted curve"].get_data()
    assert np.interp(2, xs, fs) == pytest.approx(10, abs=0.3)
    assert parts["95% band"].get_paths()[0].contains_point((2, np.interp(2, xs, fs)))
    assert extent(parts["95% interval"]) == result.bracket


def test_a_bare_result_has_the_curve_of_its_own_run():
    run, scatter = Run(Noisy(1e-6, 1, log=True, max_evals=12)), random.Random(1)
    result = minimize(lambda x: (math.log10(x) + 4) ** 2 + scatter.gauss(0, 0.1), run)
    xs, fs = drawn(result)[0]["fitted curve"].get_data()
    assert list(fs) == list(drawn(run)[0]["fitted curve"].get_ydata())
    assert xs[fs.argmin()] == pytest.approx(result.x, rel=0.1)


def test_residuals_are_shown_in_order_of_time_and_by_batch():
    scatter, offsets = random.Random(1), {"_day $1": -0.1, "day 2": 0.1}
    known = [
        (x, Reading(x - 0.5 + offset + scatter.gauss(0, 0.01), batch=day))
        for day, offset in offsets.items()
        for x in (0.5, 0.3, 0.7, 0.4, 0.6, 0.45)
    ]
    run = Run(NoisyRoot(0, 1), known=known)
    axes = plot(run, Figure()).axes[2]
    assert [text.get_text() for text in axes.get_legend().get_texts()] == list(offsets)
    first, second = (line.get_xydata() for line in axes.lines[:2])
    assert [*first[:, 0], *second[:, 0]] == list(range(1, 13))
    assert first[:, 1] == pytest.approx(-0.1, abs=0.04) and second[:, 1] == pytest.approx(0.1, abs=0.04)
    assert all(b">_day $1<" in picture for picture in pictures_for_a_page(Account.of(run)))


def test_error_bars_are_drawn_and_imported_points_stand_apart():
    run = Run(Auto(0, 5), known=[(0, 4), (5, 9), (4.5, 6), (900, 1e6)])
    run.drop(run.measurements[2])
    run.tell(1, 1, sigma=0.5)
    parts, _ = drawn(run)
    assert parts["imported"].get_offsets().tolist() == [[0, 4], [5, 9]]
    assert parts["evaluated"].get_array().tolist() == [5]
    assert parts["error bar"].lines[2][0].get_segments()[0].tolist() == [[1, 0.5], [1, 1.5]]
    axes = parts["off the scale"].axes
    assert axes.get_xlim()[1] < 6 and axes.get_ylim()[1] < 12


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("method", [Auto(0, 5), Auto(0, 5, maximize=True), Noisy(0, 5)], ids=repr)
def test_a_wild_reading_is_marked_and_does_not_flatten_the_rest(method, bare):
    run = Run(method, known=[(x, 1000 if x == 3 else (x - 2) ** 2) for x in (*range(6), 0.5, 2.5, 2.99, 3.01)])
    ring = drawn(run.result if bare else run)[0]["looks wild"]
    ((x, f),) = ring.get_offsets()
    assert x == 3 and 9 < f < ring.axes.get_ylim()[1] < 12
    assert "4: 1000" in [text.get_text() for text in ring.axes.texts]


@pytest.mark.parametrize("bare", [False, True])
def test_an_error_in_exact_values_does_not_make_their_answer_an_estimate(bare):
    run = Run(Auto(0, 5))
    result = minimize(lambda x: (x - 2) ** 2 + 1e-4 * math.sin(1e9 * x), run)
    assert result.noise
    parts, _ = drawn(result if bare else run)
    assert {"best", "bracket"} <= parts.keys() and "fitted curve" not in parts


@pytest.mark.parametrize(
    ("method", "f", "count"),
    [
        (Golden(0, 5), abs, 0),
        (Golden(2, 2), abs, 1),
        (Golden(0, 5), lambda x: math.nan, 3),
        (Golden(-1e308, 1e308), abs, 5),
        (Auto(guess=1), lambda x: -x, 3),
        (Auto(1e-6, 1, log=True), lambda x: 1e-300 * x, 3),
        (Noisy(0, 5), abs, 2),
    ],
    ids=["empty", "one point", "all failed", "huge", "no bounds", "tiny", "too few to fit"],
)
def test_odd_runs_are_drawn_without_complaint(method, f, count):
    run = Run(method)
    for _ in range(count):
        run.tell(run.ask(), f(run.ask()))
    assert ("pending" in drawn(run)[0]) == (not run.done)
    assert all(b"<svg" in picture for picture in pictures_for_a_page(Account.of(run)))


def test_pyplot_can_show_the_figure():
    pyplot.switch_backend("agg")
    figure = plot(Run(Golden(0, 5)))
    assert pyplot.gcf() is figure
    pyplot.close(figure)


def test_the_command_writes_labels_as_text():
    Run(Golden(0, 5), journal="j", labels={"x": r"$\oops{$", "f": "Cost in $", "f_unit": "$^^"}).tell(1, 2)
    revcomm("plot", "j", "-o", "run.SVG")
    assert r"$\oops{$" in Path("run.SVG").read_text(encoding="utf-8")


def test_a_close_view_of_one_decade_has_few_labels():
    run = Run(Auto(1e-3, 10, log=True))
    for x in 0.1, 0.13, 0.18:
        run.tell(x, math.log(x / 0.13) ** 2)
    page = pictures_for_a_page(Account.of(run))[0].decode()
    close_view = page[page.index('id="axes_2"') : page.index("Close view")]
    assert ">0.03<" in close_view and ">0.1<" in close_view and "<tspan" not in close_view


def test_the_progress_of_many_noisy_readings_takes_few_and_small_fits():
    scatter = random.Random(1)
    readings = [(x, (x - 2) ** 2 + scatter.gauss(0, 0.3)) for x in [0, 1, 2, 3, 4, 5] * 50]
    counts = plot(Run(Noisy(0, 5), known=readings), Figure()).axes[1].lines[0].get_xdata()
    assert counts[-1] == 300 and 4 < len(counts) < 8 and sum(counts[:-1]) < 300


UNUSUAL = "\U000f1234"  # for private use, so that no font has it


def test_a_label_that_no_font_can_draw_gets_one_warning():
    with pytest.warns(UserWarning) as caught:
        figure = plot(Run(Golden(0, 5), labels={"x": f"µ{UNUSUAL}", "f": UNUSUAL}), Figure())
        figure.savefig(io.BytesIO(), format="png")
    [warning] = caught
    assert f"no font here has {UNUSUAL}," in str(warning.message) and figure.axes[0].get_xlabel() == "µ?"


@pytest.mark.skipif(sys.platform != "linux", reason="it installs a font where Linux keeps them")
def test_a_font_is_found_though_it_is_newer_than_matplotlibs_list():
    font = TTFont(Path(get_data_path(), "fonts/ttf/DejaVuSansMono.ttf"))
    font["cmap"].getcmap(3, 10).cmap[ord(UNUSUAL)] = "A"
    for record in font["name"].names:
        record.string = record.toUnicode().replace("DejaVu", "Unusual")
    Path("fonts").mkdir()
    font.save("fonts/unusual.ttf")
    Run(Golden(0, 5), journal="j", labels={"x": UNUSUAL})
    assert revcomm("plot", "j", "-o", "j.svg", XDG_DATA_HOME=str(Path.cwd())).stderr == ""
    assert "UnusualSansMono" in Path("j.svg").read_text(encoding="utf-8")


def test_both_views_of_passes_and_fails_say_so_in_words():
    result = solve(lambda x: x < 42.4, Threshold(0, 100, resolution=1))
    for picture in pictures_for_a_page(Account.of(result)):
        assert picture.count(b">pass<") == picture.count(b">fail<") == 2
