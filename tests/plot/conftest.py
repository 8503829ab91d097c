import matplotlib.pyplot as plt
import pytest

import areal_womble as aw
from tests.plot.fits import fit


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="package")
def nc():
    data = aw.datasets.nc_sids()
    return fit(data), data


@pytest.fixture(scope="package")
def periods():
    data = aw.datasets.nc_sids_periods()
    return fit(data), data


@pytest.fixture
def open_report(browser, tmp_path):
    """Write a report and open it. Any console message or request fails the test."""
    context = browser.new_context(offline=True)
    faults = []

    def open_(idata, data, width=1280, **options):
        address = aw.plot.report(idata, data, tmp_path / "report.html", **options).as_uri()
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    yield open_
    context.close()
    assert faults == []
