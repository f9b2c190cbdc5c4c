"""Readings as a person types them."""

import math

import pytest

from revcomm.tables.numerals import parse_reading, parse_readings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("41,2", (41.2, None)),
        ("281\u202f279", (281279, None)),
        ("41.2 +- 0.3", (41.2, 0.3)),
        ("-41,2±0,3", (-41.2, 0.3)),
        ("41.2 HV +/- 3e-1 HV", (41.2, 0.3)),
    ],
)
def test_one_reading(text, expected):
    assert parse_reading(text, "HV") == expected
    assert parse_readings(text, "HV") == [expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("281 279", [(281, None), (279, None)]),
        ("281 279.5", [(281, None), (279.5, None)]),
        ("98; 102;", [(98, None), (102, None)]),
        ("41,2, 41,5", [(41.2, None), (41.5, None)]),
        ("-3 HV -4 HV", [(-3, None), (-4, None)]),
        ("41.2 +- 0.3 41.5 41 ± 1", [(41.2, 0.3), (41.5, None), (41, 1)]),
        ("281 +- 3 279 +- 2", [(281, 3), (279, 2)]),
        ("98, 102", [(98, None), (102, None)]),
        ("2; -3", [(2, None), (-3, None)]),
        ("41 failed", [(41, None), (math.nan, None)]),
    ],
)
def test_several_readings_are_never_taken_as_one(text, expected):
    assert parse_readings(text, "HV") == expected
    with pytest.raises(ValueError):
        parse_reading(text, "HV")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12 500", "could be"),
        *((slip, "could be one number|not a number") for slip in ("12, 5", "12, 7 +- 1")),
        *((slip, "its error bar|not a number") for slip in ("281 -3", "281 +3")),
        ("281 000", "could be"),
        ("281 279 HV 1,234", "ambiguous|not a number"),
        ("41 .5", "could be|not a number"),
        ("41 +- 2 %", "percentage"),
        ("41 +- 0", "above 0"),
        ("41 +-", "not a number"),
        ("", "not a number"),
    ],
)
@pytest.mark.parametrize("parse", [parse_reading, parse_readings])
def test_what_is_in_doubt_is_refused(parse, text, cause):
    with pytest.raises(ValueError, match=cause):
        parse(text, "HV")


@pytest.mark.parametrize("unit", ["HV", "m s", "1/s"])
def test_a_unit_does_not_hide_a_space_between_numbers(unit):
    with pytest.raises(ValueError, match="ambiguous"):
        parse_reading(f"281 279{unit}" if unit == "HV" else f"281 279 {unit}", unit)
