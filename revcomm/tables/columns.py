"""Which of a table's columns hold x, f and what goes with them.

A column is found by name if it can be. It is found by position only when there is nothing else to choose.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ..core.phrases import phrase
from .headings import MAY_BE_MINIMIZED, Heading, key
from .layout import Choice, Layout
from .numerals import AS_SECONDS, has_numeral, is_duration, quoted
from .rows import NO_VALUE, SAMPLE_ROWS

# How a spoilt reading begins: empty, an error such as #DIV/0!, or a number that is no date or time.
_READING = re.compile(r"$|#|[-+−<>~]? ?\.?\d(?!\d*[-/:]\d|\d?\.\d+\.)")
_DATE = re.compile(r"\s*\d+([-/.])\w+\1\d")
_POSITIVE = re.compile(r"\+?[0.,]*[1-9]")
NOTES = "note", "notes", "comment", "comments", "remark", "remarks"
_COUNTERS = {"", "#", "no", "nr", "id", "index", "row", "run", "trial", "sample", "evaluation"}


def find_columns(
    layout: Layout, chosen: Mapping[str, Choice], labels: Mapping[str, str], verdicts: Sequence[list[int]]
) -> dict[str, int]:
    """The column of "x" and of "f", and of "g", "reason", "sigma", "note" and "batch" if the table has them.

    `verdicts` are the columns of words for a pass or a fail, in groups, the likeliest first.
    """
    columns = {role: _chosen_column(layout, choice) for role, choice in chosen.items() if choice is not None}
    if len(set(columns.values())) < len(columns):
        raise ValueError(f"the same column was chosen twice among {', '.join(columns)}")
    by_label, by_role = {role: labels.get(role, "") for role in "xf"}, {"x": "x", "f": "f"}
    for names in sorted((by_label, by_role), key=lambda names: not all(map(layout.called, names.values()))):
        for role, name in names.items():
            _claim(columns, role, layout.called(name))
    for role in "g", "reason":
        if Heading.of(role) in (heading._replace(text=heading.text.lower()) for heading in layout.headings):
            _claim(columns, role, layout.called(role))

    numeric = _numeric_columns(layout)
    for role, name in by_label.items():
        _claim(columns, role, [column for column in numeric if layout.heading(column).mentions(name)])
    _claim_verdicts(layout, columns, verdicts, by_label["f"])
    if missing := [role for role in "xf" if role not in columns]:
        columns |= _by_position(layout, numeric, columns, missing)
        _require_usual_order(layout, columns, by_label)
        _require_no_durations(layout, max(columns[role] for role in missing))
    if "f" in missing:
        _require_readings(layout, columns["f"], by_label["f"])

    _claim(
        columns, "sigma", [column for column in layout.called("sigma") if _holds_error_bars(layout, column, columns)]
    )
    for name in NOTES:
        _claim(columns, "note", layout.called(name))
    _claim(columns, "batch", layout.called("batch"))
    _require_units(layout, columns, chosen, labels)
    for role in "xf":
        if chosen[role] is None:
            _require_one_column(layout, role, columns[role], set(numeric) - set(columns.values()))
    return columns


def remarks_on_the_rest(layout: Layout, columns: dict[str, int]) -> Iterator[str]:
    """Name every column of numbers that was not taken, and error bars that may be wider than they are taken for."""
    if "sigma" in columns and (heading := layout.heading(columns["sigma"])) != heading.without_confidence():
        yield f"Took {layout.title(columns['sigma'])} for standard deviations, though a confidence interval is wider."
    rest = [column for column in _numeric_columns(layout) if column not in columns.values()]
    bars = [column for column in rest if "sigma" not in columns and layout.heading(column).errors()]
    for column in bars:
        yield phrase("If {} holds the readings' error bars, give it as `sigma_column=`.", layout.title(column))
    if others := [column for column in rest if column not in bars]:
        yield phrase("Passed over the numbers in {}. If they are readings, use `f_column=`.", _listed(layout, others))


def _claim_verdicts(layout: Layout, columns: dict[str, int], verdicts: Sequence[list[int]], label: str) -> None:
    notes = {column for name in NOTES for column in layout.called(name)}
    groups = [[column for column in group if column not in notes] for group in verdicts]
    _claim(columns, "f", sorted({at for group in groups for at in group if layout.heading(at).mentions(label)}))
    for group in groups:
        _claim(columns, "f", group)
        if group and "f" not in columns:
            choose = phrase("choose with `f_column=`")
            raise ValueError(f"it is not clear where to find f: {_listed(layout, group)} could all hold it; {choose}")


def _holds_error_bars(layout: Layout, column: int, columns: dict[str, int]) -> bool:
    """A sigma may as well be a stress or a conductivity. One that cannot be f's error bar is left alone."""
    cells = {row.cell(column).strip() for row in layout.body if has_numeral(row.cell(columns["x"]))}
    plausible = all(cell.casefold() in NO_VALUE or (has_numeral(cell) and _POSITIVE.match(cell)) for cell in cells)
    return plausible and key(layout.heading(column).unit) in ("", key(layout.heading(columns["f"]).unit))


def _require_one_column(layout: Layout, role: str, column: int, unused: set[int]) -> None:
    """Refuse a heading that may span several columns, as a merged cell over replicates does."""
    if layout.heading(column).text and column + 1 in unused and not layout.heading(column + 1).text:
        raise ValueError(
            f"{layout.title(column + 1)} has numbers but no heading, so {layout.title(column)} may span several; "
            + phrase(f"choose one by its number with `{role}_column=`, and import replicates in turn")
        )


def _require_units(
    layout: Layout, columns: dict[str, int], chosen: Mapping[str, Choice], labels: Mapping[str, str]
) -> None:
    for role in "xf":
        there, here = layout.heading(columns[role]).unit_after(labels.get(role, "")), labels.get(f"{role}_unit", "")
        if chosen[role] is None and there and here and key(there) != key(here):
            raise ValueError(
                f"{layout.title(columns[role])} is in {quoted(there)}, but the run is in {quoted(here)}; "
                + phrase(f"convert it, or choose it with `{role}_column=` if they are the same")
            )
    if "sigma" in columns:
        heading, here = layout.heading(columns["sigma"]), layout.heading(columns["f"]).unit or labels.get("f_unit", "")
        heading = heading.without_confidence()
        there = "%" if "%" in heading.text else "" if Heading(heading.unit).errors() else heading.unit
        if there and (here or there == "%") and key(there) != key(here):
            title = layout.title(columns["sigma"])
            raise ValueError(f"{title} is in {quoted(there)}, but an error bar must be in the unit of its reading")


def _chosen_column(layout: Layout, choice: str | int) -> int:
    found = layout.called(choice) if isinstance(choice, str) else []
    if not found and str(choice).isdecimal() and 1 <= int(choice) <= layout.width:
        return int(choice) - 1
    if len(found) > 1:
        raise ValueError(f"{len(found)} columns are called {quoted(str(choice))}; choose one by its number")
    if not found:
        raise ValueError(f"it has no column {quoted(str(choice))}, only {_listed(layout, list(range(layout.width)))}")
    return found[0]


def _by_position(layout: Layout, numeric: list[int], columns: dict[str, int], missing: list[str]) -> dict[str, int]:
    free = [column for column in numeric if column not in columns.values()]
    if free[:1] == [0] and layout.headings and (name := layout.heading(0).name) in _COUNTERS:
        free = free[1:] if name or len(free) > len(missing) else free
    if free and "f" in missing:  # a column of spoilt readings must not be passed over for the next one
        passed = set(range(columns.get("x", free[0]) + 1, free[-1])) - set(columns.values())
        free = sorted({*free, *(column for column in passed if _may_hold_readings(layout, column))})
    if len(free) != len(missing):
        options = " and ".join(phrase(f"`{role}_column=`") for role in missing)
        found = f"there are numbers in {_listed(layout, free)}" if free else "no other column holds numbers"
        raise ValueError(f"it is not clear where to find {' and '.join(missing)}: {found}; choose with {options}")
    return dict(zip(missing, free, strict=True))


def _require_usual_order(layout: Layout, columns: dict[str, int], labels: Mapping[str, str]) -> None:
    """Refuse to go by position against a header that does not line up, but names the reading first or x last."""
    header = layout.loose_header
    words = header.text.split()
    x, f = (max(map(header.place_of, names)) for names in ((labels["x"], "x"), (labels["f"], "f", "y")))
    if columns["x"] < columns["f"] and (0 <= f < x or f == 0 or words[-1:] == ["x"]):
        raise ValueError(
            f"the header {quoted(header.text)} does not line up with the columns, and x may not be the first; "
            + phrase("choose by number with `x_column=` and `f_column=`")
        )


def _require_no_durations(layout: Layout, last: int) -> None:
    """Refuse to pass over a column of times for the next one, unless a date shows that they are times of day."""
    for row in layout.body[:SAMPLE_ROWS]:
        times = [column for column, cell in enumerate(row.cells[:last]) if is_duration(cell)]
        if times and not any(map(_DATE.match, row.cells)):
            raise ValueError(
                f"{layout.title(times[0])} holds times, such as {quoted(row.cell(times[0]))}. If it is x or f, "
                + phrase("{}; otherwise choose with `x_column=` and `f_column=`", AS_SECONDS)
            )


def _require_readings(layout: Layout, column: int, label: str) -> None:
    """Refuse error bars as f. A plain "error" may be what is minimized, unless the run calls that something else."""
    heading = layout.heading(column) if layout.headings else layout.loose_header
    if heading.errors(label) - (set() if label else MAY_BE_MINIMIZED):
        raise ValueError(
            f"{layout.title(column)} seems to hold error bars, and no other column holds readings; "
            + phrase("if it is f, choose it with `f_column=`")
        )


def _may_hold_readings(layout: Layout, column: int) -> bool:
    cells = (row.cell(column).strip() for row in layout.body[:SAMPLE_ROWS])
    return bool(layout.heading(column).text) and all(map(_READING.match, cells))


def _claim(columns: dict[str, int], role: str, candidates: list[int]) -> None:
    found = [column for column in candidates if column not in columns.values()]
    if len(found) == 1:
        columns.setdefault(role, found[0])


def _numeric_columns(layout: Layout) -> list[int]:
    filled: Counter[int] = Counter()
    numeric: Counter[int] = Counter()
    for row in layout.body[:SAMPLE_ROWS]:
        filled.update(column for column, cell in enumerate(row.cells) if cell.strip())
        numeric.update(column for column in row.numeric if has_numeral(row.cells[column]))
    return sorted(column for column, count in numeric.items() if column < layout.width and 4 * count >= filled[column])


def _listed(layout: Layout, columns: list[int]) -> str:
    return ", ".join(map(layout.title, columns[:12])) + (", ..." if len(columns) > 12 else "")
