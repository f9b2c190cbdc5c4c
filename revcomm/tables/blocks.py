"""Several tables in one file, one below another, such as a sample and its dark reference. They are never merged.

A block begins where words come between the data, and a header is among them. The same words again, as in files that
were joined end to end, begin none. A title alone begins one if it is set off, and earlier values come again.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from ..core.phrases import phrase
from .headings import Heading
from .layout import Choice, starts_data, usual_shape
from .numerals import quoted
from .rows import NO_VALUE, SUMMARY, Row

_MOST_LISTED = 8


@dataclass
class _Block:
    """`titles` and `headers` are the rows of words that open it, out of their comments."""

    titles: list[Row] = field(default_factory=list)
    headers: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    values: set[tuple[int, str]] = field(default_factory=set)  # of its first two columns of numbers
    borrows_header: bool = False

    @property
    def opening(self) -> list[Row]:
        """The likeliest name first: a title that follows an empty row, or else the last."""
        filled = {0, *(row.number for row in self.titles + self.headers)}
        titles = sorted(self.titles, key=lambda row: (row.number - 1 in filled, -row.number))
        return titles + ([] if self.borrows_header else self.headers)

    @cached_property
    def lines(self) -> set[str]:
        return {_text(row).casefold() for row in self.opening}


def choose_block(rows: list[Row], choice: Choice, spaced: bool) -> list[Row]:
    """The rows of the block with that title or number, or else of the only one."""
    blocks = _split(rows, spaced)
    found = blocks if choice is None else _called(blocks, choice)
    if len(found) == 1:
        return found[0].rows
    if choice is None:
        fault = f"it holds {len(blocks)} blocks, which may not belong together"
    else:
        fault = f"{'several blocks are' if found else 'no block is'} called {quoted(str(choice))}"
    raise ValueError(f"{fault}: {_listed(blocks)}; " + phrase("choose one by its title or number with `block=`"))


def _split(rows: list[Row], spaced: bool) -> list[_Block]:
    blocks, between = [_Block()], list[Row]()
    usual = usual_shape(rows)
    for holds_data, stretch in groupby(rows, lambda row: row.is_data(usual)):
        if not holds_data:
            between = list(stretch)
            continue
        data, last = list(stretch), blocks[-1]
        end = max((at for at, row in enumerate(between, 1) if _goes_with_data(row, usual)), default=0)
        last.rows += between[:end]
        words, between = between[end:], []
        new = _opened_by(words, data, last, spaced)
        if not last.values or (new.headers and not last.lines):  # numbers above the first header are no table
            new.rows, blocks[-1] = last.rows, new
        elif _is_another(new, last):
            if not new.headers:
                new.headers, new.borrows_header = last.headers[-2:], True  # with its row of units
                words += new.headers
            blocks.append(new)
        blocks[-1].rows += words + data
        blocks[-1].values |= new.values
    blocks[-1].rows += between
    return blocks


def _goes_with_data(row: Row, usual: tuple[int, ...]) -> bool:
    """Whether a row is a measurement that is blank, faulty or in a comment, or a summary."""
    bare = row.uncommented()
    if len(bare.cells) < 2 or not bare.numeric:
        return all(cell.strip().casefold() in NO_VALUE for cell in bare.cells) and len(bare.cells) >= 2
    is_measurement = usual[0] in bare.numeric if row.is_comment else starts_data(row, set(usual))
    return is_measurement or bool(SUMMARY.fullmatch(bare.filled[0].strip()))


def _opened_by(words: list[Row], data: list[Row], last: _Block, spaced: bool) -> _Block:
    columns = data[0].numeric
    block = _Block(values={(column, row.cell(column).strip()) for row in data for column in columns[:2]})
    is_lone = spaced and len(words) == 1 < len(last.titles) + len(last.headers)
    is_scan = {"#S", "#L"} <= {row.tag for row in words}
    for row in words:
        bare = row.uncommented()
        names = [bare.cell(column).strip().casefold() for column in columns]
        is_header = not bare.numeric and not any(name in NO_VALUE or name[0] in "#0123456789" for name in names)
        if is_scan:
            is_header = row.tag == "#L"
        elif is_header and last.values and (row.is_comment or is_lone):  # then any remark has the shape of a header
            is_header = any(set(bare.cells) & set(header.cells) for header in last.headers[-1:])
        (block.headers if is_header else block.titles).append(bare)
    return block


def _is_another(new: _Block, last: _Block) -> bool:
    if not new.opening or new.lines <= last.lines:
        return False
    is_set_off = min(row.number for row in new.opening) > last.rows[-1].number + 1
    return bool(new.headers) or (is_set_off and not new.values.isdisjoint(last.values))


def _called(blocks: list[_Block], choice: str | int) -> list[_Block]:
    name = " ".join(str(choice).split()).casefold()
    if isinstance(choice, str) and (exact := [block for block in blocks if name in block.lines]):
        return exact
    if name.isdecimal():
        return [block for number, block in enumerate(blocks, 1) if str(number) == name]
    return [block for block in blocks if any(Heading(line).place_of(name) >= 0 for line in block.lines)]


def _listed(blocks: list[_Block]) -> str:
    """Each by the words that tell it from the others."""
    shared = set.intersection(*(block.lines for block in blocks)) if len(blocks) > 1 else set()
    entries = []
    for number, block in enumerate(blocks[:_MOST_LISTED], 1):
        row = next((row for row in block.opening if _text(row).casefold() not in shared), None)
        entries.append(f"{number} is {quoted(_text(row))} (row {row.number})" if row else f"{number} has no title")
    return ", ".join(entries) + (", ..." if len(blocks) > _MOST_LISTED else "")


def _text(row: Row) -> str:
    return " ".join(" ".join(row.cells).split())
