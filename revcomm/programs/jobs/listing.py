"""A run's open jobs, in words and as data."""

from collections.abc import Mapping
from typing import Any

from ...tables.numerals import format_number
from ...views import words
from .queue import Standing


def job_line(labels: Mapping[str, str], standing: Standing) -> str:
    job = standing.job
    state = f"{standing.state} ({standing.reason})" if standing.reason else standing.state
    at = words.quantity(labels, "x", format_number(job.x))
    return f"Job {job.id or 'with no id yet'}: {state}, {at} (in {job.folder})"


def job_data(standing: Standing) -> dict[str, Any]:
    job, reason = standing.job, standing.reason or None
    return {"id": job.id or None, "state": standing.state, "reason": reason, "x": job.x, "folder": job.folder}
