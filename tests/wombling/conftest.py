import pytest

from areal_womble.wombling import _draws
from tests.wombling.fakes import fake_fit, layered_map, small_map


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    """Five rows of the usual fake fit, so that every test crosses the seams between chunks."""
    monkeypatch.setattr(_draws, "_CHUNK_VALUES", 1000)


@pytest.fixture(scope="session")
def data():
    return small_map()


@pytest.fixture(scope="session")
def idata(data):
    return fake_fit(data)


@pytest.fixture(scope="session")
def periods():
    return layered_map()


@pytest.fixture(scope="session")
def periods_fit(periods):
    return fake_fit(periods)
