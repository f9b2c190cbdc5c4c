"""The journal: what it keeps, and what it does about damage, other settings and other processes."""

import codecs
import json
import math
import os
import random
import subprocess
import warnings
import zlib
from datetime import datetime

import pytest

from revcomm import Auto, Cubic, Golden, JournalError, Run, Status, minimize

from ..benchmarks import kills
from ..support import METHODS, answer, bowl, python


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def run(path):
    run = Run(Auto(0, 5), journal=path)
    answer(run, times=4)
    return run


def records(path):
    return [json.loads(line, parse_constant=pytest.fail) for line in path.read_text().splitlines()]


def assert_refused_and_untouched(path, words):
    before = path.read_bytes()
    for opening in Run.open, lambda path: Run(Auto(0, 5), journal=path):
        with pytest.raises(JournalError, match=words):
            opening(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("kind", METHODS)
def test_reopening_before_every_step_changes_nothing(kind, path):
    unbroken = Run(kind(0, 5))
    for x in answer(unbroken):
        assert answer(Run(kind(0, 5), journal=path), times=1) == [x]
    assert Run.open(path).result == unbroken.result


def test_the_format_is_as_documented(run, path):
    run.undo()
    run.stop()
    header, *rest = lines = records(path)
    assert (header["format"], header["version"], header["method"]["name"]) == ("revcomm-journal", 5, "Auto")
    assert [record["event"] for record in rest] == ["tell"] * 4 + ["undo", "stop"]
    for number, record in enumerate(lines, 1):
        assert record["n"] == number and datetime.fromisoformat(record["time"]).tzinfo
        check = record.pop("check")
        assert check == f"{zlib.crc32(json.dumps(record, sort_keys=True, separators=(',', ':')).encode()):08x}"
    assert Run.open(path).result == run.result and run.result.status is Status.STOPPED


@pytest.mark.parametrize("value", [0.1 + 0.2, -0.0, 5e-324, 1.7976931348623157e308, math.nan, math.inf, -math.inf])
def test_floats_come_back_exactly(value, path):
    run = Run(Cubic(0, 5), journal=path)
    run.tell(run.ask(), value, value)
    records(path)
    assert repr(Run.open(path).result.history) == repr(run.result.history) != "()"


def test_a_claim_and_a_tell_are_synced_before_they_return(run, path, monkeypatch):
    synced = []
    monkeypatch.setattr("revcomm.store.file._sync", lambda descriptor: synced.append(os.fstat(descriptor).st_size))
    ticket = run.claim()
    assert synced == [path.stat().st_size]
    run.tell(ticket.x, 1, ticket=ticket)
    assert synced[1:] == [path.stat().st_size]


def test_known_points_are_written_once(path):
    for _ in range(2):
        minimize(bowl, (0, 5), known=[(1, bowl(1))], journal=path)
    assert [record["event"] for record in records(path)].count("known") == 1


@pytest.mark.parametrize(
    ("method", "workers", "words"),
    [(Auto(0, 6), 1, "upper is 5.0 there and 6.0 here"), (Golden(0, 5), 1, "Golden"), (Auto(0, 5), 2, "workers")],
)
def test_other_settings_are_named(run, path, method, workers, words):
    with pytest.raises(JournalError, match=words):
        Run(method, workers=workers, journal=path)


def test_a_run_is_carried_on_in_the_same_file(path):
    first = minimize(bowl, Golden(0, 5, max_evals=5), journal=path)
    before = path.read_bytes()
    Run.open(path).carry_on(Auto(1, 2, xtol=1e-7), workers=2)
    result = minimize(bowl, Auto(1, 2, xtol=1e-7), workers=2, journal=path)
    assert result.success and result.history[:5] == first.history
    assert path.read_bytes().startswith(before)


@pytest.mark.parametrize("content", [b"x,f\n1,2\n", b"precious", b'{"a": 1}\n', b"\x89PNG\r\n\x1a\n\0\0"])
def test_another_file_is_never_touched(path, content):
    path.write_bytes(content)
    assert_refused_and_untouched(path, "not a revcomm journal")
    assert list(path.parent.iterdir()) == [path]


def test_a_missing_file_or_folder_is_named(path):
    with pytest.raises(FileNotFoundError):
        Run.open(path)
    with pytest.raises(FileNotFoundError, match="folder"):
        Run(Auto(0, 5), journal=path / "run.jsonl")
    assert not path.exists()


def test_a_cut_at_any_byte_keeps_every_whole_line(run, path):
    whole, history = path.read_bytes(), run.result.history
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        kept = max(whole[: size + 1].count(b"\n") - 1, 0)  # a line that lacks only its end is whole
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            resumed = Run(Auto(0, 5), journal=path)
            assert resumed.result.history == history[:kept]
            answer(resumed, times=1)
        assert bool(caught) == (size > 0 and b"\n" not in whole[size - 1 : size + 1])
        assert len(records(path)) == kept + 2
        assert Run.open(path).result == resumed.result


@pytest.mark.parametrize("line", [1, 3, 5])
def test_any_changed_digit_of_a_value_is_caught(run, path, line):
    lines = path.read_text().splitlines(keepends=True)
    text = lines[line - 1]
    start = text.index('"upper": ' if line == 1 else '"x": ')
    for at in (at for at in range(start, start + 15) if text[at].isdigit()):
        lines[line - 1] = f"{text[:at]}{(int(text[at]) + 1) % 10}{text[at + 1 :]}"
        path.write_text("".join(lines))
        assert_refused_and_untouched(path, f"line {line}")


@pytest.mark.parametrize(
    ("replacement", "words"),
    [
        (lambda line: [line[:40] + "\n"], "line 3: it is not valid JSON"),
        (lambda line: [], "line 3: it is record 4"),
        (lambda line: [line, line], "line 4: it is record 3"),
        (lambda line: ["[1]\n"], "line 3: it is not a JSON object"),
        (lambda line: ["[" * 30_000 + "]" * 30_000 + "\n"], "line 3: it is nested deeper"),
        (lambda line: ['"' + "x" * 70_000 + '"\n'], "line 3: it is longer"),
        (lambda line: ["\n" * 200_001], "200,000 records"),
    ],
)
def test_damage_in_the_middle_is_named(run, path, replacement, words):
    lines = path.read_text().splitlines(keepends=True)
    lines[2:3] = replacement(lines[2])
    path.write_text("".join(lines))
    assert_refused_and_untouched(path, words)


def test_a_newer_format_is_refused(run, path):
    path.write_text(path.read_text().replace('"version": 5', '"version": 6'))
    assert_refused_and_untouched(path, "Upgrade revcomm")


def test_a_huge_file_is_refused(run, path):
    os.truncate(path, 2**32)
    with pytest.raises(JournalError, match="64 MiB"):
        Run.open(path)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
    ],
)
def test_a_resaved_file_opens_whole_and_goes_on(run, path, resave):
    before = run.result
    path.write_bytes(resave(path.read_text()))
    resumed = Run.open(path)
    assert resumed.result == before
    answer(resumed)
    assert Run.open(path).result == minimize(bowl, (0, 5))


def test_a_full_disk_shows_the_measurement_and_changes_nothing(run, path):
    resource = pytest.importorskip("resource")
    content, before, limits = path.read_bytes(), run.result, resource.getrlimit(resource.RLIMIT_FSIZE)
    x = run.ask()
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(content) + 20, limits[1]))  # room for part of a line
    try:
        with pytest.raises(OSError, match=f"x = {x!r}, f = -3.25 was not recorded"):
            run.tell(x, -3.25)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_bytes(), run.result, run.ask()) == (content, before, x)
    run.tell(x, -3.25)
    assert Run.open(path).result.fun == -3.25


@pytest.mark.posix
def test_a_read_only_journal_can_be_read_but_not_told():
    code = """
import os, tempfile
with tempfile.TemporaryDirectory() as folder:
    answer(Run(Auto(0, 5), journal=(path := Path(folder, "run.jsonl"))), times=1)
    os.chmod(folder, 0o755), path.chmod(0o444)
    os.seteuid(os.getuid() or 65534)  # root may write anything
    run = Run.open(path)
    try:
        run.tell(run.ask(), 7.5)
    except OSError as error:
        print(run.result.nfev, error)
    os.seteuid(os.getuid())
"""
    shown = python(code).communicate()[0]
    assert shown.startswith("1 ") and "f = 7.5 was not recorded" in shown


def test_two_runs_see_each_others_answers(path):
    one, other = (Run(Auto(0, 5), workers=2, journal=path) for _ in range(2))
    first, second = one.pending
    other.tell(second, bowl(second))
    assert one.pending == (first,)
    one.tell(first, bowl(first))
    assert other.pending == one.pending and other.result.nfev == 2
    other.undo()
    assert one.pending == (first,)


def test_processes_that_append_at_once_lose_nothing(path):
    Run(Auto(0, 5), journal=path)
    code = """
run = Run.open(sys.argv[1])
print("ready", flush=True), input()
for k in range(25):
    run.tell(x := k / 5 + int(sys.argv[2]) / 100, bowl(x))
"""
    writers = [python(code, path, str(number), stdin=subprocess.PIPE) for number in range(3)]
    assert [writer.stdout.readline() for writer in writers] == ["ready\n"] * 3
    for writer in writers:
        print(file=writer.stdin, flush=True)
    assert [writer.wait() for writer in writers] == [0] * 3
    assert len({o.x for o in Run.open(path).result.history}) == 75


@pytest.mark.parametrize("forks", [False, pytest.param(True, marks=pytest.mark.posix)])
def test_a_driver_excludes_drivers_only_and_only_while_it_lives(run, path, forks):
    code = f"""
import os
def f(x):
    if not {forks} or os.fork() == 0:  # as a process pool does
        print("evaluating", flush=True)
    sys.stdin.read()
    os._exit(0)
minimize(f, (0, 5), journal=sys.argv[1])
"""
    with python(code, path, stdin=subprocess.PIPE) as driver:
        assert driver.stdout.readline() == "evaluating\n"
        with pytest.raises(JournalError, match="another driver"):
            minimize(bowl, (0, 5), journal=path)
        assert answer(Run.open(path), times=1)
        driver.kill()
        driver.wait()
        assert minimize(bowl, (0, 5), journal=path) == minimize(bowl, (0, 5))


def test_a_writer_killed_with_the_lock_leaves_it_free(run, path):
    code = "from filelock import FileLock\nwith FileLock(sys.argv[1] + '.lock'):\n print('locked', flush=True); input()"
    with python(code, path, stdin=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == "locked\n"
        assert Run.open(path).result.nfev == 4  # a reader does not wait
        writer.kill()
    answer(run)
    assert run.result.success


@pytest.mark.parametrize("setup", range(len(kills.SETUPS)))
def test_a_job_that_is_killed_at_random_ends_as_an_unbroken_one(path, setup):
    kills.survive(path, setup, random.Random(setup), most=3)
    assert Run.open(path).result.success
