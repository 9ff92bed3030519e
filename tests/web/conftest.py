import pytest

from tests.web.browser import Page, chromium


@pytest.fixture(scope="session")
def driver():
    with chromium() as driver:
        yield driver


@pytest.fixture
def page(driver):
    """Whatever a test does, the page must raise no error and keep to its origin."""
    page = Page(driver)
    yield page
    driver.execute_script("sessionStorage.clear(); localStorage.clear()")
    driver.get("about:blank")
    errors, requests = page.errors(), page.requests()
    assert errors == []
    assert f"{page.origin}/api/v1/ted" in requests
    # The browser's own blank page and icons are no requests.
    outside = [url for url in requests if not url.startswith((f"{page.origin}/", "data:"))]
    assert outside == []
