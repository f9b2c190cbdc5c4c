"""What a column's heading says: a name, a unit, and whether it is one of error bars."""

import re
import unicodedata
from typing import NamedTuple

MAY_BE_MINIMIZED = {"err", "error", "errors", "dev", "deviation", "fehler", "erreur"}

_UNIT = re.compile(r"(?P<name>.*?) ?(?:[(\[](?P<bracketed>[^(\[]*)[)\]]|(?:/| in |,) ?(?P<trailing>\S+))")
_ERROR_WORD = re.compile(
    r"""(?<![^\W\d_])(?:
        std? \W? (?:dev|err) [a-z]* | std | s\.?d | sdev | rsd | sem | s\.e | (?-i: SE | se | CI | ci ) | sigma | σ
        | [xyf]?err(?:ors?)? | error\ ?bars? | dev(?:iation)? | standard[\ _](?:dev|err)[a-z]* | variance
        | unc | uncert[a-z]* | confidence | d[yf] | u(?=\() | (?:standard)?abweichung | stabw | fehler
        | (?:mess)?unsicherheit | [ée]cart.type | incertitude | erreur
    )(?![^\W\d_])
    | (?:±|\+/?-)(?!\ ?[.,]?\d(?![σs]))  # but (±0.5 °C) gives the precision of a column of readings""",
    re.VERBOSE | re.IGNORECASE,
)
_CONFIDENCE = re.compile(r"[(\[]?(?<![\d.,])(?:68|9\d)(?:[.,]\d+)? ?%[)\]]?")
_CAMELS_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


class Heading(NamedTuple):
    text: str = ""
    name: str = ""
    unit: str = ""

    @classmethod
    def of(cls, text: str, unit_below: str = "") -> "Heading":
        text = " ".join(text.split())
        name, unit = unicodedata.normalize("NFKC", text[:200]), unit_below.strip(" ()[]")
        if (parts := _UNIT.fullmatch(name)) and key(name) != "fx":
            name, unit = parts["name"], parts["bracketed"] or parts["trailing"] or ""
        return cls(text, "f" if key(name) == "fx" else key(name), unit.strip())

    def is_called(self, name: str) -> bool:
        forms = self.name, key(self.text), self.name + key(self.unit)
        return bool(key(name)) and key(name) in forms and not self.errors(name)

    def mentions(self, name: str) -> bool:
        return self.place_of(name) >= 0 and not self.errors(name)

    def place_of(self, name: str) -> int:
        """Where among its words the name stands, or -1."""
        return f" {_words(self.text)} ".find(f" {_words(name)} ") if _words(name) else -1

    def errors(self, name: str = "") -> set[str]:
        """The words by which it speaks of error bars, beyond those that are part of the name."""
        return _error_words(self.text) - _error_words(name)

    def without_confidence(self) -> "Heading":
        """The percentage in "Error (99.9%)" or "95% CI" is a level of confidence, and no unit."""
        return Heading.of(_CONFIDENCE.sub(" ", self.text)) if _CONFIDENCE.search(self.text) else self

    def unit_after(self, name: str) -> str:
        """Its unit, which may follow the name with no brackets, as in "Temperature °F" or "Temperature_K"."""
        bare = re.fullmatch(rf"{re.escape(name)}[ _]([^\s\d]{{1,3}})", self.text, re.IGNORECASE)
        return self.unit or (bare[1] if name and bare else "")


def _error_words(text: str) -> set[str]:
    return {word.casefold() for word in _ERROR_WORD.findall(_CAMELS_HUMP.sub(" ", text[:200]))}


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def key(text: str) -> str:
    """Text without what people vary: letter case, spacing, punctuation and the way accents are stored."""
    return re.sub(r"[^\w%#/]|_", "", unicodedata.normalize("NFKC", text).casefold())
