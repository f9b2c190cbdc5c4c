"""The report and the notebook's short form, as a parser of HTML reads them."""

import base64
import html
import math
import os
import random
import re
import shutil
import subprocess
import sys
import warnings
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from revcomm import Auto, Golden, Noisy, NoisyThreshold, Run, minimize, report
from revcomm.views.files import checked_path

from ..cli.test_commands import HERE_FIRST, folder, revcomm  # noqa: F401
from ..support import answer

LABELS = {"x": "Gap", "x_unit": "mm", "f": "Loss", "f_unit": "dB"}
MARKUP = "</title></td><script>alert(1)</script><!-- \"' &amp; $x^$ 温度"


class Page(HTMLParser):
    """`tags` has each tag with its attributes, and `texts` the text within each kind of element."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.texts, self._open = [], {}, []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "img", "source"):
            self._open.append(tag)
            self.texts.setdefault(tag, []).append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag
        if tag in ("td", "dt", "th"):
            self.handle_data("|")

    def handle_data(self, data):
        for tag in set(self._open):
            self.texts[tag][-1] += data

    @property
    def picture(self):
        (source,) = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        return " ".join(ElementTree.fromstring(svg).itertext())


def reported(**environment):
    """By the command if it has an environment, and else in this process, which is far quicker."""
    with warnings.catch_warnings(record=True) as caught:
        done = revcomm("report", "j", **environment) if environment else report(Run.open("j"), "j.html")
    page = Page(Path("j.html").read_text(encoding="utf-8"))
    page.warnings = done.stderr if done else "".join(str(warning.message) for warning in caught)
    return page


def test_a_report_has_the_answer_the_plot_the_settings_and_the_whole_record():
    run = Run(Auto(0, 5, resolution=0.5), journal="j", labels=LABELS, known=[(0, 4), (5, 90)])
    run.tell(1, 11, sigma=0.3, note="new fibre")
    run.tell(4.5, math.nan, reason="no light")
    run.amend(run.measurements[2], f=1)
    run.drop(run.measurements[1])
    answer(run, lambda x: (x - 2) ** 2)
    page = reported(TZ="XYZ-2")
    assert page.texts["h1"] == ["Loss is lowest at Gap = 2 mm"]
    assert "Bracket|Gap = 1.5 to 2.5 mm" in page.texts["dl"][0]
    assert "Steps of x|0.5" in page.texts["dl"][1]
    assert "Close view" in page.picture and "Gap (mm)" in page.picture

    rows, time = page.texts["tr"][1:], r"\d{4}-\d\d-\d\d \d\d:\d\d XYZ?"  # Windows may cut the name short
    assert len(rows) == len(run.measurements)
    assert re.fullmatch(rf"2\|5\|90\|\|{time}\|imported dropped \|", rows[1])
    assert re.fullmatch(rf"3\|1\|1\|± 0.3\|{time}\|amended new fibre Until {time}: .*Loss = 11 ± 0.3 dB.*", rows[2])
    assert re.fullmatch(r"4\|4.5\|failed\|.*no light \|", rows[3])


def test_users_text_stays_text_and_the_page_needs_no_other_file():
    run = Run(Golden(0, 5), journal="j", labels=dict.fromkeys(LABELS, MARKUP))
    run.tell(1, 2, note=MARKUP)
    run.tell(2, math.nan, reason=f"\x00\u202e\udc80{MARKUP}")
    page = reported()
    assert page.warnings == ""
    assert all(MARKUP in text for text in (*page.texts["h1"], *page.texts["tr"]))
    assert r"\x00\u202e\udc80" in page.texts["tr"][2]
    assert "<script>" in page.picture
    assert "script" not in page.texts and "url(" not in page.texts["style"][0]
    assert [value[:5] for _, found in page.tags for key, value in found.items() if key in ("src", "href")] == ["data:"]


@pytest.mark.parametrize(
    ("method", "f", "times", "headline"),
    [
        (Auto(0, 5), abs, 0, "Nothing has been measured yet"),
        (Golden(0, 5, max_evals=3), lambda x: math.nan, 3, "No minimum of f has been found"),
        (Golden(0, 5, xtol=1, maximize=True), lambda x: 7, 99, "No maximum of f has been found"),
        (Golden(0, 5, max_evals=2), abs, 2, "Out of budget: f seems lowest somewhere from x = 0 to 3.1"),
        (Auto(1e-6, 1, log=True), lambda x: x, 99, "f is lowest at x = 1e-06, at the end of the range searched"),
        (Noisy(0, 5, max_evals=8), lambda x: (x - 2) ** 2 + 0.01 * math.sin(1e4 * x), 8, "f is estimated to be lowest"),
        (Auto(0, 5, ftarget=3), abs, 99, "f meets its target at x = 0.24"),
        (
            Auto(0, 5, guess=2, repeatable=True),
            lambda x: -99 if x == 2 else x,
            99,
            "In doubt: f seems lowest somewhere from x = 1.99",
        ),
    ],
    ids=["empty", "failed", "flat", "out of budget", "at a bound", "noisy", "on target", "a slip"],
)
def test_the_headline_claims_no_more_than_the_status(method, f, times, headline):
    answer(Run(method, journal="j"), f, times=times)
    page = reported()
    assert page.texts["h1"][0].startswith(headline)
    assert page.warnings == ""


def test_python_writes_the_report_of_a_run_or_a_result():
    result = minimize(lambda x: (x - 2) ** 2, run := Run(Auto(0, 5, resolution=0.5), journal="j", labels=LABELS))
    report(run, "run.html")
    report(result, Path("result.HTM"))
    of_run, of_result = (Page(Path(name).read_text(encoding="utf-8")) for name in ("run.html", "result.HTM"))
    assert of_run.texts["header"] == reported(TZ="UTC").texts["header"] and "Gap (mm)" in of_run.picture
    assert of_result.texts["h1"] == ["f is lowest at x = 2"] and len(of_result.texts["tr"]) == 1 + result.nfev


def test_a_report_overwrites_no_journal_and_poses_as_no_other_kind_of_file():
    run = Run(Auto(0, 5), journal="j.html")
    with pytest.raises(ValueError, match="the journal itself"):
        report(run, "j.html")
    with pytest.raises(ValueError, match=r"must end in \.html"):
        report(run, "j.pdf")
    with pytest.raises(TypeError, match="a Run or a Result"):
        report("j.html", "k.html")
    assert Run.open("j.html").pending == run.pending


@pytest.mark.parametrize("name", ["j.html", "j.png", "j.svg", "j.pdf"])
def test_only_our_own_files_are_replaced(name):
    Run(Golden(0, 5), journal="j")
    command = ["report" if name == "j.html" else "plot", "j", *(["-o", name] * (name in ("j.svg", "j.pdf")))]
    Path(name).write_text("mine")
    assert "not written by revcomm" in revcomm(*command, status=1).stderr and Path(name).read_text() == "mine"
    Path(name).unlink()
    revcomm(*command)
    assert checked_path(Path(name), [".html", ".png", ".svg", ".pdf"], "j")


@pytest.mark.posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_report_is_no_more_readable_than_its_journal(mode):
    report(run := Run(Golden(0, 5), journal="j"), "old.html")
    os.chmod("j", mode)
    for name in "old.html", "new.html":
        report(run, name)
        assert os.stat(name).st_mode & 0o777 == mode | 0o200


def test_a_report_keeps_the_secrets_of_a_program():
    Path("solve.py").write_text("import sys; print(sys.argv, __file__); sys.exit(sys.argv[-1])")
    options = (
        "--lower",
        "0",
        "--upper",
        "5",
        "--max-evals",
        "2",
        "--on-error",
        "skip",
        "--workdir",
        os.path.abspath("w"),
    )
    revcomm(
        "run", "j", *options, "--", sys.executable, os.path.abspath("solve.py"), "{x}", "--token", "SECRET", status=4
    )
    text = reported().texts["body"][0]
    assert "exit status 1" in text and f"Program|{Path(sys.executable).name}" in text
    assert not any(secret in text for secret in ("SECRET", os.getcwd(), os.path.dirname(sys.executable)))


def test_a_report_keeps_the_secrets_of_an_error():
    def f(x):
        raise ConnectionError("no answer from https://example.invalid/?key=SECRET\nin /home/me")

    report(minimize(f, Golden(0, 5, max_evals=2), on_error="skip"), "r.html")
    text = Page(Path("r.html").read_text(encoding="utf-8")).texts["body"][0]
    assert "ConnectionError" in text and "SECRET" not in text and "/home" not in text


def test_batches_and_extras_are_shown_as_text():
    run = Run(Golden(0, 5), journal="j")
    run.tell(1, 2, batch=MARKUP, extras={MARKUP: MARKUP, "model": "/home/me/m7.pt", "epochs": 3})
    page = reported()
    assert page.texts["tr"][1].count(MARKUP) == 3 and "; model: m7.pt; epochs: 3" in page.texts["tr"][1]
    assert "script" not in page.texts


def test_a_report_on_imported_data_says_what_was_found_from_how_many_readings_and_on_what_assumptions():
    rng = random.Random(0)
    trials = [(x / 8, x / 8 < rng.gauss(2.5, 0.5)) for x in range(40)]
    (run := Run(NoisyThreshold(0, 5), journal="j", known=trials)).stop()
    page, result = reported(), run.result
    assert "is estimated at" in page.texts["h1"][0] and "Stopped, with 40 earlier readings" in page.texts["header"][0]
    assert f"This rests on 40 readings. {result.model}".strip() in page.texts["p"]
    assert ("Spread of the limit" in page.texts["dl"][0]) == (result.spread is not None)


def test_without_matplotlib_only_the_plot_is_missing():
    Run(Golden(0, 5), journal="j").tell(1, 2)
    Path("matplotlib.py").write_text("raise ModuleNotFoundError('absent')")
    page = reported(PYTHONPATH=HERE_FIRST)
    assert "pip install matplotlib" in page.warnings
    assert "figure" not in page.texts and page.texts["tr"][1].startswith("1|1|2|")


def test_the_short_form_has_the_answer_and_keeps_text_as_text():
    run = Run(Auto(0, 5, resolution=0.5), labels={"x": MARKUP})
    assert Page(run._repr_html_()).texts["tr"] == [f"Next|{MARKUP} = 0.5|"]
    result = minimize(lambda x: (x - 3) ** 2, run)
    assert Page(result._repr_html_()).texts["tr"] == ["Best|x = 3, f = 0|", "Bracket|x = 2.5 to 3.5|"]


def test_an_error_bar_that_is_added_is_no_change_of_value():
    run = Run(Auto(0, 5), journal="j", known=[(1, 4), (2, 3), (3, 5)])
    run.amend(run.measurements[1], f=2)
    Path("table.csv").write_text("x,f,bar\n1,4,0.1\n2,2,0.1\n3,5,0.1\n")
    revcomm("import", "j", "table.csv", "--sigma-column", "bar")
    run.amend(run.measurements[2], sigma=0.2)
    page = reported()
    assert [row.count("Until") for row in page.texts["tr"][1:]] == [0, 1, 1]
    assert "3 in all, of which 3 imported, 2 amended." in page.texts["p"]
    assert ["amended" in row for row in revcomm("status", "j").stdout.splitlines() if "imported" in row] == [0, 1, 1]


@pytest.mark.skipif(not shutil.which("chromium"), reason="it needs Chromium")
def test_on_a_phone_the_plot_and_every_cell_are_on_the_screen():
    run = Run(Auto(0, 5), labels=LABELS)
    run.tell(1.234567, 11.0625, sigma=0.3, note="The fibre was cleaved again before this reading. " * 3)
    report(run, "report.html")
    page = html.escape(Path("report.html").read_text(encoding="utf-8"))
    edges = "[...this.contentDocument.querySelectorAll('img, td')].map(part => part.getBoundingClientRect().right)"
    Path("phone.html").write_text(
        f'<iframe width="390" srcdoc="{page}" onload="document.title = {edges}"></iframe>', encoding="utf-8"
    )
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    browser = ["chromium", "--headless", "--disable-gpu", "--no-first-run", "--user-data-dir=profile", *offline]
    done = subprocess.run(
        [*browser, *as_root, "--dump-dom", Path("phone.html").resolve().as_uri()], capture_output=True, timeout=120
    )
    rights = re.search(rb"<title>([\d.,]+)</title>", done.stdout)[1].split(b",")
    assert len(rights) == 6 and 350 < float(rights[0]) <= max(map(float, rights)) <= 390
