"""How an open job stands, in words and as data."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...engine.events import Job
from ...tables.numerals import format_number
from ...views import words


class Standing(NamedTuple):
    """An open job, with a word for its state and perhaps the reason. With `advice`, it may need the user."""

    job: Job
    state: str
    reason: str = ""
    advice: str = ""

    def line(self, labels: Mapping[str, str]) -> str:
        state = f"{self.state} ({self.reason})" if self.reason else self.state
        at = words.quantity(labels, "x", format_number(self.job.x))
        return f"Job {self.job.id or 'with no id yet'}: {state}, {at} (in {self.job.folder})"

    def as_data(self) -> dict[str, Any]:
        job, reason = self.job, self.reason or None
        return {"id": job.id or None, "state": self.state, "reason": reason, "x": job.x, "folder": job.folder}
