"""Passes and fails as people write them, at the prompt and in a table alike.

Some words say which they are, such as "passed" and "NG". Others only answer a question, such as "yes" and 1, and are
taken for a pass. Under a heading that asks about failure, as "Broke" does, the user must say which is a pass.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from ..core.phrases import phrase
from .numerals import has_numeral, is_numeric, parse_number, quoted
from .rows import NO_VALUE, SAMPLE_ROWS, Row

_VERDICTS = dict.fromkeys(["pass", "passed", "ok", "good"], 1.0)
_VERDICTS |= dict.fromkeys(["fail", "failed", "ng", "nok", "bad"], 0.0)
_ANSWERS = dict.fromkeys(["yes", "y", "true"], 1.0) | dict.fromkeys(["no", "n", "false"], 0.0)
_UNTESTED = "skip", "skipped"

_COUNTS = "if it is a count, give each trial a row of its own"
_OWN_WORDS = "if the table has words of its own, give the one for a pass with `pass_value=`"
_OF_FAILURE = re.compile(
    r"fail|br(?:oke|eak)|crack|fractur|ruptur|burst|leak|crash|error|fault|defect|reject|damage|oom\b|time\W*(?:d\W*)?out"
    r"|\b(?:not|no|ng|nok|bad|dead|died|deaths?)\b"
)
_OF_SUCCESS = re.compile(r"pass|succe|surviv|\b(?:ok|good|f)\b")
_NUMBER_AMONG_WORDS = re.compile(r"[^(\[]*?(?<![\w-])\d")  # as in "about 20", but not "CO2" or "Load (1/s)"


def word_value(text: str) -> float | None:
    """1 for a word that means a pass, 0 for a fail, and NaN for a trial that says nothing. None for any other text."""
    word = _word(text)
    return math.nan if word in _UNTESTED else _VERDICTS.get(word, _ANSWERS.get(word))


def parse_verdict(text: str) -> float:
    """The same, where 1, 0 and nan will do too, and anything else is an error."""
    value = word_value(text)
    if value is None and is_numeric(text):
        value = parse_number(text)
    if value is None or not (value in (0, 1) or math.isnan(value)):
        raise ValueError(f"{quoted(text)} is not a pass or a fail")
    return value


def holds_verdicts(rows: list[Row]) -> bool:
    """Whether most rows have a word for a pass or a fail where a second number is lacking."""
    counts = [(row, sum(map(has_numeral, row.cells))) for row in rows[:SAMPLE_ROWS] if not row.is_comment]
    worded = [row for row, count in counts if count == 1 and any(word_value(cell) is not None for cell in row.cells)]
    says_more = any(word_value(cell) is not None and not is_numeric(cell) for row in worded for cell in row.cells)
    return says_more and 2 * len(worded) > sum(count > 0 for _, count in counts)  # "failed" alone suits numbers too


def _word(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().removesuffix(".").casefold()


class PassFail:
    """The words of one table. `pass_value` is what it has for a pass, if the user has said."""

    def __init__(self, pass_value: object = None) -> None:
        self._pass_value = None if pass_value is None else str(pass_value)
        self._own_words: dict[str, float] = {}
        self._is_inverted = False
        if self._pass_value is not None:
            try:
                self._is_inverted = parse_verdict(self._pass_value) == 0
            except ValueError:
                self._own_words[_word(self._pass_value)] = 1.0

    def value(self, cell: str) -> float:
        if _word(cell) in self._own_words:
            return self._own_words[_word(cell)]
        try:
            value = parse_verdict(cell)
        except ValueError as error:
            if self._own_words:
                raise
            raise ValueError(f"{error}; {_COUNTS if cell.strip().isdecimal() else phrase(_OWN_WORDS)}") from None
        return 1 - value if self._is_inverted else value

    def as_numbers(self, row: Row) -> Row:
        """A row of data with numbers for its words, by which the table's shape is found. Others are left alone."""
        return self._numbered(row) if any(map(_NUMBER_AMONG_WORDS.match, row.cells)) else row

    def all_as_numbers(self, rows: list[Row]) -> list[Row]:
        """A row with no number, such as "Control,pass", is data if it follows its like and has a word of the data."""
        if self._own_words:
            self._learn_the_word_for_a_fail(rows)
        used = {cell for row in rows if self.as_numbers(row) != row for cell in row.cells if self._is_word(cell)}
        if not used and not any(row.could_be_data for row in rows) and any(row.numeric for row in rows):
            raise ValueError(f"no row holds an x and a pass or a fail; {phrase(_OWN_WORDS)}")
        numbered, above = [], Row(0, [])
        for row in rows:
            follows = row.number == above.number + 1 and len(row.cells) == len(above.cells) and not above.is_comment
            is_data = follows and row.cells != rows[0].cells and not used.isdisjoint(row.cells)
            numbered.append(self._numbered(row) if is_data else self.as_numbers(row))
            above = row
        return numbered

    def columns(self, body: list[Row]) -> list[list[int]]:
        """The columns of such words, in groups. Those that say "pass" or "fail" themselves come first."""
        cells = [(column, cell) for row in body[:SAMPLE_ROWS] for column, cell in enumerate(row.cells) if cell.strip()]
        filled = Counter(column for column, _ in cells)

        def mostly(columns: Iterable[int]) -> list[int]:
            return sorted(column for column, count in Counter(columns).items() if 2 * count > filled[column])

        plain = (column for column, cell in cells if _word(cell).startswith((*self._own_words, "pass", "fail")))
        worded = [column for column, cell in cells if self._is_word(cell)]
        if len({column for column, cell in cells if has_numeral(cell)}) > 1:
            return [mostly(plain), mostly(worded)]
        return [mostly(plain), mostly(worded), sorted(set(worded))]  # no numbers can be f, so name the faulty cell

    def remarks(self, title: str, headings: list[str], cells: list[str]) -> list[str]:
        """Say how the cells of a column were taken, unless that is plain. Refuse them if they may be upside down."""
        if self._own_words:
            meanings = (f"{word!r} for a {'pass' if value else 'fail'}" for word, value in self._own_words.items())
            return [f"In {title}, took {' and '.join(meanings)}."]
        answers = [cell for cell in cells if _word(cell) in _ANSWERS or has_numeral(cell)]
        if self._pass_value is not None or not answers:
            return []
        yes, no = ("1", "0") if has_numeral(answers[0]) else ("yes", "no")
        words = " ".join(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading) for heading in headings).casefold()
        if _OF_FAILURE.search(re.sub(r"pass\w*(?:\W| or )*fail\w*|ok\W*n(?:g|ok)|yes\W*no", "", words)):
            raise ValueError(
                f"the heading of {title} speaks of failure, so {yes} may not be a pass; "
                + phrase("say whether {} or {} is a pass with `pass_value=`", yes, no)
            )
        if _OF_SUCCESS.search(words):
            return []
        return [phrase("In {}, took {} for a pass. If {} is a pass, say so with `pass_value=`.", title, yes, no)]

    def _is_word(self, cell: str) -> bool:
        return _word(cell) in self._own_words or word_value(cell) is not None

    def _numbered(self, row: Row) -> Row:
        return row._replace(cells=["1" if self._is_word(cell) else cell for cell in row.cells])

    def _learn_the_word_for_a_fail(self, rows: list[Row]) -> None:
        """It is the commonest other word in the column of the user's word for a pass."""
        data = [row for row in rows if any(map(has_numeral, row.cells)) and not row.is_comment]
        places = Counter(at for row in data for at, cell in enumerate(row.cells) if _word(cell) in self._own_words)
        if not places:
            raise ValueError(f"no row has {quoted(self._pass_value or '')}, which was given as the word for a pass")
        [(column, _)] = places.most_common(1)
        cells = (row.cell(column) for row in data if row.cell(column).strip().casefold() not in NO_VALUE)
        others = Counter(_word(cell) for cell in cells if not (self._is_word(cell) or is_numeric(cell)))
        self._own_words |= {word: 0.0 for word, _ in others.most_common(1)}
