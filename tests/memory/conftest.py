import pytest

from areal_womble._memory import _available, _verdict


@pytest.fixture
def room(monkeypatch):
    """Say how many bytes are free."""

    # Among all that the tests have loaded, each search for garbage takes half a second.
    monkeypatch.setattr(_verdict.gc, "collect", lambda: 0)

    def give(free, shared=True):
        found = [_available.Room(free, free + 1e9, shared, "in this test")]
        found += [_available.Room(1e15, 1e15, True, "on this machine")]
        monkeypatch.setattr(_available, "rooms", lambda: found)

    return give
