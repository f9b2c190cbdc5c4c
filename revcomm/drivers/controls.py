"""All that a driver does to a `Run` beyond its public methods. No other file of a driver's touches the run's keeper."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from ..journal.events import Check, Dial, Job, Note, Pending, Recipe
from ..journal.keeper import Keeper
from ..journal.telling import tell
from ..result import Observation
from ..run import Run


class Controls:
    """A driver holds `driving`, evaluates what is `pending`, and `tell`s each value.

    One that calls a program also keeps `note`s in the journal, and reads them back as `recipe`, `check` and `jobs`.
    """

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.keeper)

    def twin(self) -> "Controls":
        """The same for another thread."""
        return Controls(self._keeper.twin())

    def driving(self, takes_jobs: bool = False) -> AbstractContextManager[None]:
        """Keep other drivers out. A run with jobs in flight is refused to a driver that does not take them up."""
        return self._keeper.driving(takes_jobs)

    def pending(self) -> list[float]:
        return self._keeper.pending()

    def tell(
        self, observation: Observation, request: float, seconds: float | None = None, folder: str | None = None
    ) -> None:
        """Record the answer to a request. Its x may be a rounding of that."""
        tell(self._keeper, observation, request, seconds, folder)

    def stop(self) -> None:
        self._keeper.stop()

    def declare(self, dial: Dial) -> None:
        """Say where x can be set."""
        self._keeper.declare(dial)

    def plan_again(self, in_flight: tuple[float, ...]) -> None:
        """Let a rolling search choose anew all its pending points but these."""
        with self._keeper.writing():
            if self._keeper.search().rolling and self.pending():
                self._keeper.record(Pending(in_flight))

    def note(self, event: Note) -> None:
        self._keeper.note(event)

    @property
    def has_journal(self) -> bool:
        return self._keeper.journal is not None

    @property
    def home(self) -> Path:
        """The journal's folder."""
        assert self._keeper.journal is not None
        return Path(self._keeper.journal.path).parent

    @property
    def is_stopped(self) -> bool:
        return self._keeper.ledger().stopped

    @property
    def recipe(self) -> Recipe | None:
        return self._keeper.ledger().recipe

    @property
    def check(self) -> Check | None:
        return self._keeper.ledger().check

    @property
    def jobs(self) -> list[Job]:
        """Those that are not yet closed."""
        return list(self._keeper.ledger().jobs.values())
