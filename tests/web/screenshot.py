"""Writes docs/web.png: python -m tests.web.screenshot"""

import asyncio

from tests.support.outside_data import ROOT
from tests.web.browser import Page, chromium
from tests.web.networks import A1, A2, A3, B3, D3, four_domains, serving


async def take(path):
    with chromium() as driver:
        page = Page(driver)
        async with serving(four_domains(), agents=True) as fabric:
            await fabric.add("video", A1, D3, bandwidth="6G", prefixes=["192.0.2.224/28"])
            await fabric.add(
                "voice", A1, D3, bandwidth="2G", objective="delay", prefixes=["10.1.0.0/16"]
            )
            await fabric.add("backup", A3, A2, bandwidth="950M", prefixes=["10.2.0.0/16"])
            await fabric.add("storage", A3, B3, bandwidth="8G", prefixes=["10.3.0.0/16"])
            await page.open(fabric.api)
            await page.compute(from_="a1", to=D3, bandwidth="1G", max_delay="12ms")
            await page.save(path)


if __name__ == "__main__":
    asyncio.run(take(ROOT / "docs/web.png"))
