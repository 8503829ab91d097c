import pytest

import areal_womble as aw


@pytest.fixture
def here():
    """Fit in this process, in silence."""
    return {"workers": 1, "progressbar": False}


@pytest.fixture
def quick(here):
    """Fits that are too short to converge."""
    return here | {"draws": 25, "tune": 50}


@pytest.fixture(scope="session")
def glasgow(shared):
    files = shared / "data/glasgow_zones.gpkg", shared / "data/glasgow_2010.csv"
    return aw.read(*files, id="IZ", observed="observed", expected="expected")
