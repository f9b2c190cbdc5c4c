import pytest


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    """A sync takes most of these tests' time, and only a power cut would show its effect."""
    monkeypatch.setattr("revcomm.store.file._sync", lambda descriptor: None)
