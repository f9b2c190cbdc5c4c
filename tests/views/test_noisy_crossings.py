"""A target and a threshold from simulated readings that scatter, in every view."""

import io
import math
import random
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from revcomm import NoisyRoot, NoisyThreshold, Run, plot, solve

from ..cli.test_commands import folder, revcomm  # noqa: F401
from ..support import scattered
from .test_headline import LABELS, hill, top_of
from .test_plot import drawn, extent

UP_AND_DOWN = [(80, 1), (90, 1), (100, 0), (90, 1), (100, 1), (110, 0), (100, 0), (90, 0), (80, 1), (90, 1)]


def survives(seed=0):
    rng = random.Random(seed)
    return lambda height: height < rng.gauss(95, 8)


def finished(method, f, **options):
    solve(f, run := Run(method, labels=LABELS, **options))
    return run


def test_a_target_has_its_estimate_its_interval_and_a_curve_through_them():
    run = finished(NoisyRoot(0.1, 100, target=50, log=True, max_evals=16), scattered(hill, 3))
    headline, tone = top_of(run)
    shown = re.fullmatch(
        r"The Dose .* crosses 50 is estimated at (\S+) mg \(95% interval (\S+) to (\S+) mg\)", headline
    )
    x, low, high = map(float, shown.groups())
    assert tone == "success" and 6 < low < x < high < 8 and all(len(text) <= 4 for text in shown.groups())
    for source in run, run.result:
        parts, _ = drawn(source)
        assert extent(parts["95% interval"]) == run.result.bracket
        assert np.interp(run.result.x, *parts["fitted curve"].get_data()) == pytest.approx(50, abs=0.5)


def test_a_threshold_is_drawn_as_a_chance_with_the_share_that_passed_at_each_setting():
    run = Run(NoisyThreshold(20, 200), known=[*UP_AND_DOWN, (150, math.nan)])
    parts, _ = drawn(run)
    assert parts["share passed"].get_offsets().tolist() == [[80, 1], [90, 3 / 4], [100, 1 / 3]]
    assert list(parts["no result"].get_xdata()) == [150] and "failed" not in parts
    band = parts["95% band"].get_paths()[0].vertices[:, 1]
    assert 0 <= band.min() < 0.1 and 0.9 < band.max() <= 1
    (figure := plot(run, Figure())).savefig(io.BytesIO())
    assert figure.axes[0].get_ylabel() == "chance of a pass"


@pytest.mark.parametrize(
    ("method", "f", "tone", "headline"),
    [
        (NoisyThreshold(20, 200), survives(), "success", r"The largest Dose .* 50% is estimated at \S+ mg \(95%.*"),
        (NoisyThreshold(20, 200), lambda x: True, "failure", r"Not found: the largest Dose .* of at least 50%"),
        (NoisyThreshold(20, 200, chance=0.999), survives(), "caution", r"Out of budget: .* has not been found yet"),
        (NoisyRoot(0, 20, target=150, max_evals=12), scattered(hill, 3), "failure", r"Not found: .* crosses 150"),
    ],
)
def test_the_headline_gives_a_number_only_with_an_interval_that_says_something(method, f, tone, headline):
    text, shown_tone = top_of(finished(method, f))
    assert re.fullmatch(headline, text) and shown_tone == tone


def test_an_interval_that_ends_at_a_bound_is_said_to_be_cut_short():
    trials = [(90, 1), (90, 1), (90, 0), *[(100, 0)] * 4, *[(120, 0)] * 6, (90, 1), (95, 0), (95, 1)]
    run = Run(NoisyThreshold(90, 200), known=trials)
    assert run.result.bracket[0] == 90
    assert top_of(run)[0].endswith("but it may lie outside the range searched")


def test_an_up_and_down_test_goes_from_a_table_through_the_prompt_to_a_report_and_back():
    options = "--lower 20 --upper 200 --resolution 10 --pass-fail --method noisy".split()  # noqa: SIM905
    for journal in "j", "copy":
        revcomm("new", journal, *options, "--x-label", "Height")
    Path("t.csv").write_text("Height,Broke\n" + "".join(f"{x},{'no' if f else 'yes'}\n" for x, f in UP_AND_DOWN))
    assert "Added 10 " in revcomm("import", "j", "t.csv", "--pass-value", "no").stdout
    shown = revcomm("measure", "j", stdin="pass pass at 70\nfail at 130\nskip: it slipped\n").stdout
    assert re.search(r"Estimate: Height = \d+0\n95% interval: Height = \d+0 to \d+0\n", shown) and "Noise" not in shown
    assert "each replicate by itself" in revcomm("tell", "j", "90", "pass", "fail", status=1).stderr
    revcomm("report", "j")
    assert "14 in all, of which 10 imported, 8 passed, 5 failed, 1 gave no result." in Path("j.html").read_text("utf-8")

    Path("all.csv").write_text(revcomm("export", "j").stdout)
    revcomm("import", "copy", "all.csv")
    assert Run.open("copy").result.bracket == Run.open("j").result.bracket
    assert "95% interval" in revcomm("status", "j", "copy").stdout
