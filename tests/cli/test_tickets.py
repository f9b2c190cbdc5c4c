"""`claim`, `release` and `tell --ticket`, and the batch and the extras of a reading."""

import json
import re
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

from revcomm import Auto, Golden, Noisy, NoisyThreshold, Run

from ..support import ROOT, code_blocks
from .test_commands import folder, history, revcomm  # noqa: F401


def claim(*options):
    return revcomm("claim", "j", *options).stdout.split()


def test_clients_claim_tell_and_release():
    run = Run(Noisy(0, 5, max_evals=2), workers=2, journal="j", labels={"x": "Dose"})
    (first, x), (second, y) = claim("--lease", "1h30m"), claim()
    assert (float(x), float(y)) == run.pending
    assert not revcomm("claim", "j", status=5).stdout
    shown = revcomm("status", "j").stdout
    assert re.search(rf"Next: nothing.*\nHeld: Dose = .* {first} since 2.*, until 2.*\nHeld: .* {second} since", shown)
    leased, _ = json.loads(revcomm("status", "j", "--json").stdout)["tickets"]
    span = datetime.fromisoformat(leased["until"]) - datetime.fromisoformat(leased["since"])
    assert (leased["id"], leased["x"], span) == (first, float(x), timedelta(minutes=90))

    assert revcomm("tell", "j", x, "-3", "--ticket", first).stdout.startswith("Recorded")
    assert revcomm("tell", "j", x, "-3", "--ticket", first).stdout.startswith("Already recorded")
    assert "Released: Dose = " in revcomm("release", "j", second).stdout
    assert "no longer holds" in revcomm("release", "j", second).stdout
    third, again = claim()
    revcomm("tell", "j", again, "4", "--ticket", third)
    assert again == y and [o.f for o in history()] == [-3, 4] and not revcomm("claim", "j", status=3).stdout


def test_a_late_answer_that_cannot_be_used_says_so():
    run = Run(Golden(0, 5), journal="j")
    late = run.claim(lease=1e-9)
    run.tell(late.x, 1)
    assert "Recorded as dropped" in revcomm("tell", "j", repr(late.x), "2", "--ticket", late.id).stdout


def test_mistakes_are_named_and_record_nothing():
    ticket = Run(NoisyThreshold(0, 5), journal="j").claim()
    for arguments, status, cause in [
        (["claim", "j", "--lease", "soon"], 2, "not a time"),
        (["claim", "j", "--lease", "0"], 2, "above 0"),
        (["release", "j", "t9"], 1, "no ticket 't9'"),
        (["tell", "j", "1", "pass", "--ticket", ""], 1, "no ticket ''"),
        (["tell", "j", "1", "pass fail", "--ticket", ticket.id], 1, "for one reading"),
        (["tell", "j", "1", "pass", "--extra", "model"], 2, "NAME=VALUE"),
        (["tell", "j", "1", "pass", "--extra", "a=1", "--extra", "a=2"], 2, "two values for 'a'"),
        (["tell", "j", "1", "pass", "--extra", "log=" + "x" * 2000], 1, "2,000 characters"),
    ]:
        assert cause in revcomm(*arguments, status=status).stderr
    assert history() == ()


def test_batches_and_extras_are_kept_and_shown_as_text():
    Run(Auto(0, 5), journal="j")
    revcomm("tell", "j", "1", "2", "--batch", "plate 3", "--extra", "lot=007", "--extra", "url=a=[b]\x1b[2J\n")
    revcomm("measure", "j", "--batch", "plate 4", stdin="5\n")
    revcomm("amend", "j", "2", "--extra", "by=Ada")
    extras = {"lot": "007", "url": "a=[b]\x1b[2J\n"}
    assert [(o.batch, o.extras) for o in history()] == [("plate 3", extras), ("plate 4", {"by": "Ada"})]
    shown = revcomm("status", "j").stdout
    assert "batch plate 4; by = Ada" in shown and shown.count(r"lot = 007, url = a=[b]\x1b[2J\n") == 2
    data = json.loads(revcomm("status", "j", "--json").stdout)
    assert data["extras"] == data["history"][0]["extras"] == extras and data["history"][1]["batch"] == "plate 4"


def test_the_guides_shell_loop_finds_the_minimum():
    Path("measure").write_text("#!/bin/sh\necho $(( ($1 - 2) * ($1 - 2) ))\n")
    Path("measure").chmod(0o755)
    [script] = code_blocks(ROOT / "docs/clients.md", "sh")
    script = script.replace("--lower 0 --upper 5", "--lower 1 --upper 3")  # each command is a new Python
    subprocess.run(["sh", "-ec", script], check=True, capture_output=True, timeout=120)
    result = Run.open("rigs.jsonl").result
    assert result.success and (result.x, result.extras) == (2, {"rig": "A"})


def test_a_plate_that_is_imported_ends_the_holds_on_its_points():
    run = Run(Noisy(choices=[1, 2]), workers=4, journal="j")
    rows = [f"{ticket.x},{k}\n" for k, ticket in enumerate(iter(run.claim, None))]
    Path("plate.csv").write_text("x,f\n" + "".join(rows))
    revcomm("import", "j", "plate.csv")
    assert run.result.nfev == 4 and run.tickets == () and len(list(iter(run.claim, None))) == 4
