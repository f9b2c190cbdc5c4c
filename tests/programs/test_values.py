"""Finding f and its slope in what a program writes."""

import re
import tracemalloc

import pytest

from revcomm.programs.output import REACH, Output
from revcomm.programs.times import parse_seconds
from revcomm.programs.values import Finder

X = 1.9098300562505255


def values(*chunks, pattern=None, slope="welcome"):
    pattern = pattern and re.compile(pattern, re.MULTILINE)
    output = Output(pattern)
    for chunk in chunks:
        output.feed(chunk if isinstance(chunk, bytes) else chunk.encode())
    return Finder(pattern, slope).values(output.close(), X)[:2]


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("drag = 5.0D-03", r"drag = ([-+0-9.eE]+)"),
        ("drag = 5.0e-03", r"drag = ([0-9.]+).*"),
        ("drag = 5.0e-03", r"([0-9.]+)$"),
        ("drag = 5.25", r"drag = (\d+)"),
        ("drag = 5,25", r"drag = ([0-9.]+)"),
        ("drag = 1,234.5", r"([0-9.]+)$"),
        ("drag = 1.5-100", r"drag = ([0-9.]+)"),
        ("drag = -5.25", r"drag.*?([0-9.]+)"),
        ("drag = 15.25", r"drag.*(\d\.\d+)"),
    ],
)
def test_a_match_that_cuts_a_number_is_refused(text, pattern):
    with pytest.raises(ValueError, match=f"takes only .* of the number '{text.removeprefix('drag = ')}'"):
        values(text, pattern=pattern)


@pytest.mark.parametrize(
    ("text", "pattern", "expected"),
    [
        ("The drag is 5.25.", r"is (\d+\.\d+)", 5.25),
        ("drag.......5.25dB", r"drag\.+([0-9.]+)", 5.25),
        ("drag ---5.25eV", r"([0-9.]+)", 5.25),
        ("7,5,3", r"^\d+,(\d+)", 5),
        ("57,0.52", r"([0-9.]+)$", 0.52),
        ("1.250-123.456", r"^(\d\.\d+)", 1.25),
        ("gain = -5.25", r"gain = -(\S+)", 5.25),
        ("DRAG\r\n\r\n  5.25\r\n", r"DRAG\n *(\S+)$", 5.25),
        ("\ufeffdrag = 5.25\r\n".encode("utf-16-le"), r"^drag = (\S+)", 5.25),
        ("\ufeff5.25", None, 5.25),
    ],
)
def test_a_whole_number_is_taken_whatever_is_beside_it(text, pattern, expected):
    assert values(text, pattern=pattern) == (expected, None)


@pytest.mark.parametrize(
    ("text", "pattern", "slope"),
    [
        ("5.25 -3", None, -3),
        ("5.25, -0.3D+01", None, -3),
        ("5.25 nan", None, None),
        ("f = 5.25, g = -3", r"f = (\S+), g = (\S+)", -3),
        ("f = 5.25", r"f = (\S+)(?:, g = (\S+))?", None),
        ("f = 5.25 N", r"f = (\S+) (\S+)", None),
        ("f = 5.25", r"f = (\d+(\.\d+)?)", None),
        ("f = 5.25 +/- 0.1", r"f = (\S+) \+/- (\S+)", None),
    ],
)
def test_a_second_number_is_the_slope_unless_it_is_plainly_something_else(text, pattern, slope):
    assert values(text, pattern=pattern) == (5.25, slope)


@pytest.mark.parametrize(
    ("line", "doubt"),
    [
        *[(f"{x} 0.52", "x and f") for x in (X, "1.9", "1.91,", "0.190983D+01", "1.90983009")],
        ("57 0.52", "a count and f"),
        ("1 234", "one number"),
    ],
)
def test_two_numbers_that_may_be_no_value_and_slope_are_refused(line, doubt):
    with pytest.raises(ValueError, match=f"may be {doubt}"):
        values(line)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        *[(f"drag = 9.5\ndrag = {word}\ndone", r"drag = ([0-9.]+)") for word in ("NaN", "-0.5", "*****", "", "failed")],
        ("drag = 9.5\ndrag =     -nan", r"drag = ([0-9.]+)"),
        ("drag 9.5\ndrag 1e-05", r"drag (\d+\.\d+)"),
        ("step 1 residual 0.1 drag 9.5 N\nstep 2 residual NaN drag NaN N", r"residual [\d.]+ drag ([\d.]+) N"),
        ("DRAG\n 9.5\nDRAG\n Infinity", r"DRAG\n *([\d.]+)"),
        ("9.5 kb/s\ninf kb/s", r"([\d.]+) kb/s"),
    ],
)
def test_a_pattern_of_digits_never_takes_an_earlier_iteration(text, pattern):
    with pytest.raises(ValueError, match="no value in the last such line"):
        values(text, pattern=pattern)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("drag = NaN\ndrag = 5.25\nlift = NaN\n**********", r"drag = ([0-9.]+)"),
        ("drag 5.25\ndrag has converged", r"drag ([0-9.]+)"),
        ("zone 1 drag = 5.25\nzone 2 drag = NaN", r"zone 1 drag = ([0-9.]+)"),
        ("time = 5.25 s\ntime = 7 steps in all", r"time = (\S+) s$"),
        ("drag = 5.25\nviscous drag = -1", r"^drag = ([0-9.]+)"),
        ("drag = 5.25\ndrag_limit = 7\ndragging = on", r"drag = (\S+)"),
    ],
)
def test_later_lines_that_the_pattern_does_not_mean_do_no_harm(text, pattern):
    assert values(text, pattern=pattern) == (5.25, None)


def test_a_program_that_has_given_a_slope_is_believed():
    finder = Finder(None, "welcome")
    for line, expected in (b"5.25 3", (5.25, 3)), (b"2 0.5", (2, 0.5)):
        (output := Output()).feed(line)
        assert finder.values(output.close(), 2)[:2] == expected


def test_other_methods_take_f_alone_or_need_both():
    assert values("5 3", pattern=r"(\S+) (\S+)", slope="unused") == (5, None)
    for text, slope, cause in ("5.5 3", "unused", "not f alone"), ("5.5", "needed", "not f and its derivative"):
        with pytest.raises(ValueError, match=cause):
            values(text, slope=slope)


def test_it_does_not_matter_where_the_output_is_cut_into_chunks():
    data = "drag = 1\r\n\033[1mΔ drag = 25.5\033[0m\r\n\r\n12.5\r\n".encode()
    for cut in range(1, len(data)):
        assert values(data[:cut], data[cut:], pattern=r"Δ drag = (\S+)") == (25.5, None)
        assert values(data[:cut], data[cut:]) == (12.5, None)


@pytest.mark.parametrize("filler", [b"residual 1e-3" + b" " * 114 + b"\n", b"." * 128], ids=["lines", "one line"])
def test_an_early_match_in_a_long_log_is_found_in_bounded_memory(filler):
    log = [b"drag = 1\ndrag = 5.25 "] + [filler * 512] * (6 * REACH // 2**16)
    tracemalloc.start()
    try:
        assert values(*log, pattern=r"drag = (\S+)") == (5.25, None)
        assert tracemalloc.get_traced_memory()[1] < 5 * REACH
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("before", [REACH - 3, 2 * REACH - 10])
def test_a_match_is_not_cut_where_the_log_is(before):
    assert values(b"." * before + b"drag = 123.", b"25", b"5 " + b"." * REACH, pattern=r"drag = (\S+)")[0] == 123.255


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e3", 1000), ("90s", 90), ("10 min", 600), ("1,5H", 5400), ("1h30m", 5400), ("1:30:00", 5400)],
)
def test_times_take_units(text, seconds):
    assert parse_seconds(text) == seconds
