"""Debian's Chromium without a screen, driven while the daemons keep the event loop."""

import asyncio
import json
import os
import shutil
import time
from contextlib import contextmanager
from unittest.mock import patch

from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.support.frr import require_tools
from tests.support.raw_speaker import PATIENCE

_FLAGS = (
    "--headless",
    "--no-sandbox",  # it will not start as root otherwise
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-extensions",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # nothing else can be reached
)
# With both paths given, Selenium has nothing to look for. These bar it all the same.
_OFFLINE = {"SE_OFFLINE": "true", "SE_AVOID_STATS": "true", "no_proxy": "*"}


@contextmanager
def chromium(width=1280, height=800):
    require_tools("chromium", "chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in _FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with patch.dict(os.environ, _OFFLINE):
        driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    with driver:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    async def open(self, address, wait=True):
        self.origin = f"http://{address}"
        await asyncio.to_thread(self.driver.get, self.origin)
        if wait:
            await self.shows("#contact", ["live"])

    async def run(self, script, *arguments):
        return await asyncio.to_thread(self.driver.execute_script, script, *arguments)

    async def each(self, selector, expression="e.textContent"):
        found = "[...document.querySelectorAll(arguments[0])]"
        return await self.run(f"return {found}.map((e) => {expression})", selector)

    async def ids(self, selector):
        return set(await self.each(selector, "e.dataset.id"))

    async def rows(self, selector):
        return await self.each(f"{selector} tbody tr", "[...e.cells].map((c) => c.textContent)")

    async def until(self, read, wanted):
        deadline = time.monotonic() + 3 * PATIENCE
        while (found := await read()) != wanted and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.03)
        assert found == wanted, f"{found!r} is not {wanted!r}"

    async def shows(self, selector, texts):
        await self.until(lambda: self.each(selector), texts)

    async def has(self, selector, ids):
        await self.until(lambda: self.ids(selector), set(ids))

    async def act(self, selector, action):
        await asyncio.to_thread(lambda: action(self.driver.find_element(By.CSS_SELECTOR, selector)))

    async def click(self, selector):
        await self.act(selector, lambda element: element.click())

    async def mouse(self, selector, gesture):
        """`gesture` adds to an action chain that has begun at the middle of this element."""
        chain = webdriver.ActionChains(self.driver, duration=0)
        await self.act(selector, lambda e: gesture(chain.move_to_element(e)).perform())

    async def type(self, selector, text):
        await self.act(selector, lambda element: (element.clear(), element.send_keys(text)))

    async def compute(self, **fields):
        for name, text in fields.items():
            await self.type(f"#path [name={name.rstrip('_')}]", text)
        await self.click("#path .primary")
        await self.until(lambda: self.each("#result > p.faint"), [])

    async def save(self, path):
        await asyncio.to_thread(self.driver.save_screenshot, str(path))

    def requests(self):
        """Every URL that the page has asked for since the last call."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]

    def errors(self):
        """Exceptions and breaches of the policy since the last call."""
        entries = self.driver.get_log("browser")
        return [
            e["message"] for e in entries if e["level"] == "SEVERE" and e["source"] != "network"
        ]
