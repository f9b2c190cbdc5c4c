"""Damaged tables, numbers and journals give a result or a clear refusal, and never a crash. The damage is seeded."""

import json
import random
import re
import warnings
from contextlib import contextmanager

import pytest

from revcomm import Auto, JournalError, Run, read_table
from revcomm.tables.numerals import parse_number, parse_reading, parse_readings

from ..support import ROOT, answer
from .test_blocks import TWO_BLOCKS
from .test_tables import LABELS, SAME_AS_CLEAN
from .test_workbook import rewritten, workbook

ROUNDS = 300
PIECES = [
    *"\n\r\t ,;|\"'#%±.-+e0179()[]{}:/\\²٣５−\0\x1c\ufeff\u00a0",
    *["nan", "inf", "failed", "1e999", "1,234", "9" * 400, "+-", "x", "f", "sigma", "note", "Mean", "sep=", "\n\n"],
]
ODD_VALUES = [None, True, -1, 0, 0.5, 10**400, 1e308, 5e-324, "", "NaN", "-Infinity", "text", [], [[]], {}]
# What Python says when a reader has let its input through unchecked.
UNCLEAR = re.compile(r"invalid literal|could not convert|to unpack|math domain|empty|codec can't|cannot convert float")


def damaged(rng, data):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 1, 3, 20])
        piece = rng.choice([b"", rng.randbytes(1), data[end : end + 30], *[rng.choice(PIECES).encode()] * 4])
        data = data[:start] + piece + data[end:]
    return data


@contextmanager
def result_or_refusal(outcomes, given, refusal=ValueError):
    try:
        yield
        outcomes.add("result")
    except Exception as error:
        is_clear = isinstance(error, refusal) and not UNCLEAR.search(str(error).replace("it is empty", ""))
        assert is_clear, f"{error!r} from {given!r}"
        outcomes.add("refusal")


@pytest.fixture
def outcomes():
    """Damage that is always fatal, or never, would test little."""
    yield (seen := set())
    assert seen == {"result", "refusal"}


def test_numbers(outcomes):
    rng = random.Random(1)
    for _ in range(10 * ROUNDS):
        text = damaged(rng, rng.choice([b"-1,234.5e-3", b"41.2 +- 0.3 %", b"281 279", b""])).decode(errors="ignore")
        for parse in parse_number, parse_reading, parse_readings:
            with result_or_refusal(outcomes, text):
                parse(text, rng.choice(["", "%", "1/s"]))


def test_text_tables(read, outcomes):
    rng = random.Random(2)
    samples = [*SAME_AS_CLEAN.values(), *TWO_BLOCKS.values(), "x,f,g,reason,sigma,note\n1,2,3,,4,a\n2,nan,,b,,\n"]
    choices = [{}, {}, {"labels": LABELS}, {"block": 2}, {"sigma_column": 3}, {"x_column": "T", "decimal": ","}]
    for _ in range(3 * ROUNDS):
        sample, options = rng.choice(samples), rng.choice(choices)
        content = damaged(rng, sample if isinstance(sample, bytes) else sample.encode())
        with result_or_refusal(outcomes, (content, options)):
            table = read(content, **options)
            assert len(table.rows) == len(table) and not set(table.rows) & set(table.left_out)


def test_workbooks(tmp_path, outcomes):
    rng = random.Random(3)
    path = workbook(tmp_path / "a.xlsx", data=[["x", "f", "note"], [1, 2.5, "=A1"], [2, 0.41, 7]])
    whole = path.read_bytes()

    def with_odd_values(xml):
        values = [b"", b"0", b"-1", b"1e999", b"nan", b"9" * 30, b"b", b"d", b"e", b"s", b"ZZZ9"]
        start, end = rng.choice([found.span() for found in re.finditer(rb'(?<==")[^"]*|(?<=<v>)[^<]*', xml)])
        return xml[:start] + rng.choice(values) + xml[end:]

    for number in range(ROUNDS // 3):
        path.write_bytes(whole if number % 5 else damaged(rng, whole))
        if number % 5:
            rewritten(path, with_odd_values, rng.choice(["xl/worksheets/sheet1.xml"] * 3 + ["xl/workbook.xml"]))
        with result_or_refusal(outcomes, number):
            read_table(path)


def with_an_odd_value(rng, journal):
    """Still JSON, so that the damage gets past the first check."""
    records = [json.loads(line) for line in journal.splitlines()]
    record = rng.choice(records)
    while isinstance(record.get(key := rng.choice(list(record) or ["x"])), dict) and rng.random() < 0.8:
        record = record[key]
    record[key] = rng.choice(ODD_VALUES)
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def test_journals(tmp_path, outcomes):
    rng, path = random.Random(4), tmp_path / "j"
    run = Run(Auto(0, 5), workers=2, known=[(1, 2)], journal=path)
    answer(run, times=3)
    run.tell(run.ask(), 1, sigma=0.5, note="new tip")
    run.amend(run.result.history[1], f=7)
    run.drop(run.result.history[0])
    run.set_dial(0.01)
    run.carry_on(xtol=0.1, rolling=True)
    answer(run, times=2)
    samples = [path.read_bytes(), (ROOT / "tests" / "fixtures" / "journal-1.jsonl").read_bytes()]
    for _ in range(ROUNDS):
        path.write_bytes(content := rng.choice([damaged, with_an_odd_value])(rng, rng.choice(samples)))
        with result_or_refusal(outcomes, content, JournalError), warnings.catch_warnings(action="ignore"):
            run = Run.open(path)
            assert run.result.nfev <= len(run.measurements)
