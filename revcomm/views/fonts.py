"""Fonts for labels in a script that Matplotlib's own font lacks. Importing this needs Matplotlib."""

import warnings
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_PLACEHOLDERS = "Last Resort"  # a font that has a box for every character


def find_fonts(figure: Figure) -> None:
    """Let each text fall back on installed fonts. What none of them has becomes a question mark, with one warning."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {character for text in texts for character in text.get_text()} - {"\n"}
    for family in {family for text in texts for family in text.get_fontfamily()}:
        lacking -= _drawn_by(font_manager.findfont(font_manager.FontProperties(family=[family])), lacking)
    if not lacking:
        return
    fallbacks = []
    offers = [(font.name, _drawn_by(font.fname, lacking)) for font in _installed()]
    for family, drawn in sorted(offers, key=lambda offer: (-len(offer[1]), "Sans" not in offer[0], offer[0])):
        if drawn & lacking:
            fallbacks.append(family)
            lacking -= drawn
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
        text.set_text(text.get_text().translate(dict.fromkeys(map(ord, lacking), "?")))
    if lacking:
        advice = "Install one that does, such as Noto Sans CJK for Chinese, or use revcomm report."
        warnings.warn(f"no font here has {''.join(sorted(lacking))}, so the plot shows '?'. {advice}", stacklevel=3)


def _installed() -> list[font_manager.FontEntry]:
    """Matplotlib lists the fonts once, and does not notice one that is installed later."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):  # such as a font of bitmaps
            manager.addfont(path)
    return [font for font in manager.ttflist if not font.name.startswith(_PLACEHOLDERS)]


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # it has been removed since it was listed
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}
