"""The dashboard's picture for the docs, of a generated road network after some closures."""

import shutil
import sys

import numpy as np
from playwright.sync_api import expect, sync_playwright
from scipy.spatial import KDTree

from benchmarks.service import SERVE, Service, running

TOWNS, SITES, WRITES = 14, 3400, 240
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


def _fill(service: Service) -> None:
    """Sites gather in towns, and each has roads to its nearest few."""
    rng = np.random.default_rng(5)
    sites = rng.random((TOWNS, 2))[rng.integers(TOWNS, size=SITES)] + rng.normal(
        0, 0.07, (SITES, 2)
    )
    lengths, nearest = KDTree(sites).query(sites, 6)
    roads = [
        {
            "op": "set",
            "u": f"site {u}",
            "v": f"site {nearest[u, k]}",
            "w": round(4e4 * lengths[u, k]) + 1,
        }
        for u in range(SITES)
        for k in range(1, rng.integers(3, 7))
    ]
    service.client.post("/sessions", json={"name": "county"}).raise_for_status()
    service.client.post("/sessions/county/batch", json={"updates": roads}).raise_for_status()
    places = "".join(f"site {n},{1000 * x},{600 * y}\n" for n, (x, y) in enumerate(sites))
    service.post("/sessions/county/vertices/import", f"id,x,y\n{places}".encode())
    for step in range(WRITES):
        season = 1 + 0.3 * np.sin(step / 25)
        some = (roads[row] for row in rng.integers(len(roads), size=40))
        updates = [road | {"w": round(road["w"] * season) + 1} for road in some]
        service.client.post("/sessions/county/batch", json={"updates": updates}).raise_for_status()


def main(path: str) -> None:
    with running(*SERVE) as service, sync_playwright() as driver:
        _fill(service)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.goto(f"{service.client.base_url}/#county")
        expect(page.locator("#drawing-note")).to_contain_text("placed", timeout=30_000)
        page.locator("#threshold").fill(
            str(int(0.86 * int(page.get_attribute("#threshold", "max") or 0)))
        )
        page.get_by_label("Which links").select_option("others")
        page.locator("#links button").first.click()
        page.get_by_label("Show all").click()
        page.mouse.move(0, 0)
        page.wait_for_timeout(500)
        page.screenshot(path=path, full_page=True)


if __name__ == "__main__":
    main(sys.argv[1])
