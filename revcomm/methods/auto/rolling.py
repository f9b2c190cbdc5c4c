"""Rolling workers: of the round that `Auto` would like, the points that are not as good as in flight already."""

from ...core.search import Steps
from ...core.trail import Trail
from ..shared.workers import unserved


def beside_those_in_flight(steps: Steps, trail: Trail) -> Steps:
    """The search begins afresh at every answer, so only the first round of `steps` matters."""
    try:
        wishes = next(steps)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    yield list(unserved(wishes, trail))
    return None
