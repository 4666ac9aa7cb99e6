"""The map in a real browser, with the network cut off."""

import shutil

import pytest
from conftest import unavailable
from playwright.sync_api import sync_playwright

import geosim

NAME = "</script><img src=x onerror=alert(1)>{{ 7*7 }}{% x"


@pytest.fixture
def open_map(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        unavailable("Chromium is not on the path")
    problems = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.route(
            "**/*",
            lambda route: route.continue_() if route.request.url.startswith("file:") else route.abort(),
        )
        page.on("request", lambda request: request.url.endswith("map.html") or problems.append(request.url))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))

        def open_map(result):
            result.save(tmp_path / "out")
            page.goto((tmp_path / "out/map.html").as_uri())
            return page

        yield open_map
    assert problems == []


def fills(page):
    return [path.get_attribute("fill") for path in page.locator("path.leaflet-interactive").all()]


def test_the_map_draws_switches_and_shows_users_text_as_text(project, open_map):
    project["fields"]["path"]["name"] = ["a", NAME, "c"]
    page = open_map(geosim.run(project | {"cover": {"forest": "skip"}}))
    assert len(set(fills(page))) == 3
    page.locator("path[fill='#993404']").click()
    assert page.locator(".geosim-popup h3").inner_text() == f"Field {NAME}"
    assert "fallow" in page.locator(".geosim-popup").inner_text()
    page.select_option("select", label="Slope")
    assert len(set(fills(page))) == 2  # one slope, and the skipped field
    assert "skipped" in page.locator(".geosim-legend").inner_text()


def test_the_terrain_map_draws(project, open_map):
    page = open_map(geosim.describe_terrain(project))
    assert len(fills(page)) == 3
    assert page.locator("option").first.inner_text() == "Slope"
