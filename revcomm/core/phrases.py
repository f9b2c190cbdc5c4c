"""Messages whose names are spelt for their reader: `max_evals` in Python is --max-evals on the command line."""

import re
from collections.abc import Callable
from contextvars import Context, ContextVar, copy_context

_NAME, _MARKED = re.compile(r"`(.+?)`"), re.compile(r"⟦(.+?)⟧")

spelling: ContextVar[Callable[[str], str]] = ContextVar("spelling", default=str)


def phrase(template: str, *values: object) -> str:
    """Spell each name that the template has in backquotes, then put the values in its braces.

    A user's text belongs among the values, which are left as they are.
    """
    return _NAME.sub(_spell, template).format(*values)


def unspelt() -> Context:
    """A context for work whose phrases are for a reader not yet known. Their names are marked, as in ⟦max_evals⟧."""
    context = copy_context()
    context.run(spelling.set, "⟦{}⟧".format)
    return context


def spelt(text: str) -> str:
    """Spell the names that `unspelt` has marked."""
    return _MARKED.sub(_spell, text)


def _spell(name: re.Match[str]) -> str:
    return spelling.get()(name[1])
