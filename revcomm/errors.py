"""The exceptions that are revcomm's own."""


class Stop(Exception):
    """Ends a search with the best point so far. Throw it into the generator, or raise it in f or a callback."""


class JournalError(ValueError):
    """A journal cannot be used: it is damaged, is not a journal, has other settings, or has another driver."""
