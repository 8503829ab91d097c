import os
import shutil

import matplotlib.pyplot as plt
import pytest

import areal_womble as aw
from tests.plot.fits import fit

_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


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


# Playwright runs an event loop in this thread, so it must be gone before other modules' tests.
@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    executable = next(found, None)
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_OFFLINE)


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
