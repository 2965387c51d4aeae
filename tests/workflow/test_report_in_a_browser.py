import shutil

import pytest
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.xdist_group("finished")
OFFLINE = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def page(browser, finished):
    page, trouble = browser.new_page(), []
    address = (finished.results / "report.html").as_uri()
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or trouble.append(request.url))
    page.goto(address)
    yield page
    assert trouble == []


def column(page, index):
    return page.locator(f"#fits-table tbody tr:visible td:nth-child({index})")


def test_it_opens_with_the_findings(page):
    text = page.locator("main section").first.inner_text()
    assert "Counts rise in 1 of 4 places, namely Ohio. Counts fall in 1 of 4 places, namely Utah." in text
    assert "Of 6 rolling windows of 15 weeks, counts rise in 2 and fall in 2." in text
    assert "The fit FAILED for Iowa" in text
    assert "Skipped: Maine" in text


def test_a_tile_opens_its_state(page):
    tiles = page.locator(".tiles").first
    assert tiles.locator(".tile").count() == 51
    assert tiles.locator(".falling b").all_inner_texts() == ["UT"]
    tiles.locator(".rising").click()
    picture = page.locator('[id="fit/each/ohio"] img').first
    picture.wait_for()
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") == 900


def test_the_table_filters_and_sorts(page):
    page.fill("#filter", "each CLOSURE")
    assert column(page, 1).count() == 5
    for first in ("Utah", "Ohio"):
        page.get_by_role("button", name="Growth a week").click()
        places = column(page, 1).all_inner_texts()
        assert places[0] == first
        assert set(places[-2:]) == {"Iowa", "Maine"}


def test_names_stay_text(page, finished):
    assert page.locator("#injected").count() == 0
    assert finished.odd_name in column(page, 1).all_inner_texts()


def test_nothing_overflows_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
