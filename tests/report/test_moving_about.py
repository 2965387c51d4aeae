"""Print, Back, focus, reload and a phone's width, in Chromium and Firefox."""

import base64
import io
import json
import shutil
import time
from pathlib import Path

import pytest
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette
from PIL import Image
from pypdf import PdfReader

from sisfit.surveillance.places import STATES

pytestmark = pytest.mark.xdist_group("browser")
NAMES = [*list(STATES.values())[:9], "Indiana", "Maine", "Ohio", "Texas"]
ROWS = "[...document.querySelectorAll('#fits-table tbody tr:not([hidden]) a')].map(each => each.textContent)"
OPEN = "document.querySelector('dialog').open && document.querySelector('#place-name').firstChild.data.trim()"


class Browser:
    def until(self, expression, expected):
        deadline = time.monotonic() + 20
        while (found := self.value(expression)) != expected and time.monotonic() < deadline:
            time.sleep(0.02)
        assert found == expected, expression

    def settle(self):
        self.value("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(0))))")

    def pages(self):
        return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(self.pdf())).pages]


class Chromium(Browser):
    def __init__(self, tab):
        self.tab, self.go, self.reload, self.value = tab, tab.goto, tab.reload, tab.evaluate
        self.click, self.type, self.pdf = tab.click, tab.fill, tab.pdf

    def press(self, key):
        self.tab.keyboard.press(key)

    def resize(self, width):
        self.tab.set_viewport_size({"width": width, "height": 800})


class Firefox(Browser):
    """Playwright drives only its own build of Firefox, so this speaks Mozilla's protocol."""

    def __init__(self, client):
        self.client, self.go, self.reload = client, client.navigate, client.refresh

    def value(self, expression):
        return self.client.execute_script(f"return {expression}", sandbox=None)

    def click(self, selector):
        self.client.find_element("css selector", selector).click()

    def type(self, selector, text):
        self.client.find_element("css selector", selector).send_keys(text)

    def press(self, key):
        code = {"Escape": Keys.ESCAPE, "ArrowDown": Keys.ARROW_DOWN, "Enter": Keys.ENTER}[key]
        self.client.actions.sequence("key", "keyboard").key_down(code).key_up(code).perform()

    def resize(self, width):
        # A window cannot be as narrow as a phone, but the page's frame in it can.
        self.client.set_window_rect(width=1400, height=900)
        with self.client.using_context("chrome"):
            self.client.execute_script(f"gBrowser.selectedBrowser.style.width = '{width}px'")
        self.until("innerWidth", width)

    def pdf(self):
        return base64.b64decode(self.client._send_message("WebDriver:Print", {}, key="value"))


@pytest.fixture(scope="module")
def report(tmp_path_factory, invented, write_report):
    """Synthetic counts under real states' names, in two analyses, and a study."""
    results = tmp_path_factory.mktemp("results")
    (study := results / "studies" / "ring").mkdir(parents=True)
    stored = shutil.copy(Path(__file__).parents[1] / "released/1/study.json", study)
    for name in json.loads(Path(stored).read_text())["figures"]:
        Image.new("RGB", (900, 300), "white").save(study / name)
    records = [invented(name, 30, 0.001 * index, seed=index) for index, name in enumerate(NAMES)]
    records += [invented(name, 30, analysis="later") for name in ("Ohio", "Long" * 30)]
    return write_report(results, records, studies=["ring"]).as_uri()


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def driver(request, tmp_path_factory):
    if request.param == "chromium":
        yield Chromium(request.getfixturevalue("tab"))
        return
    if not (firefox := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not on the PATH")
    folder, prefs = tmp_path_factory.mktemp("firefox"), {"network.dns.disabled": True}
    options = {"app": "fxdesktop", "workspace": str(folder), "gecko_log": str(folder / "log"), "prefs": prefs}
    client = Marionette(bin=str(Path(firefox).resolve()), port=0, headless=True, **options)
    try:
        client.start_session()
        yield Firefox(client)
    finally:
        client.cleanup()


@pytest.fixture
def browser(driver, report):
    driver.go("about:blank")
    driver.resize(1280)
    driver.go(report)
    return driver


def test_print_gives_every_row_every_fold_and_a_place_in_two_pages(browser):
    text = " ".join(browser.pages())
    assert text.count("Texas each") == 3
    assert "Ohio later" in text
    assert all(folded in text for folded in ("seed: 1", "as configured", "2 places, weeks of"))
    browser.until("document.querySelectorAll('.more[open]').length", 0)
    browser.click('.tile[href$="ohio"]')
    browser.until(OPEN, "Ohio")
    pages = browser.pages()
    assert len(pages) == 2
    assert pages[0].startswith("Ohio")
    assert all(words in pages[1] for words in ("autocorrelation", "named by its Sunday", "Made with sisfit"))
    assert "Texas" not in " ".join(pages)


@pytest.mark.parametrize("leave", ["Back", "Close", "Escape"])
def test_leaving_a_place_returns_to_its_link_and_not_to_the_last_section(browser, leave):
    link = '#fits-table a[href$="alaska"]'
    browser.click('nav [href="#calendar"]')
    browser.value(f"document.querySelector('{link}').scrollIntoView({{block: 'center'}})")
    browser.settle()
    top = browser.value("scrollY")
    browser.click(link)
    browser.until(OPEN, "Alaska")
    browser.click("#place-next")
    browser.until("document.title", "Arizona \u00b7 each \u00b7 Weekly gonorrhea counts")
    if leave == "Back":
        browser.value("history.back()")
    else:
        browser.press(leave) if leave == "Escape" else browser.click("#place-close")
    browser.until(OPEN, False)
    browser.settle()
    assert browser.value(f"[scrollY, document.activeElement.matches('{link}')]") == [pytest.approx(top, abs=1), True]
    assert browser.value("document.title") == "each \u00b7 Weekly gonorrhea counts"


def test_the_pickers_keep_the_focus(browser, report):
    browser.go(f"{report}#fit/each/maine")
    for picker, title in (("place-choice", "Ohio \u00b7 each"), ("analysis-choice", "Ohio \u00b7 later")):
        browser.until("document.querySelector('dialog').open", True)
        browser.value(f"document.getElementById('{picker}').focus()")
        browser.press("ArrowDown")
        browser.until(f"document.title.startsWith('{title}')", True)
        assert browser.value("document.activeElement.id") == picker
    browser.click("#place-close")
    browser.until("document.activeElement.getAttribute('href')", "#fit/later/ohio")


def test_a_reload_keeps_the_filter_the_sort_and_the_analysis(browser):
    browser.type("#filter", "closure each")
    for _ in range(2):
        browser.click("#fits-table th:nth-child(3) button")
    browser.click('#switch [href$="later"]')
    browser.reload()
    browser.until(ROWS, NAMES[::-1])
    assert browser.value("document.querySelector('article:not([hidden])').id") == "analysis/later"


def test_the_filter_knows_postal_codes(browser):
    for words, state in (("TX", "Texas"), ("d.c.", "District of Columbia"), ("in", "Indiana")):
        browser.value("document.querySelector('#filter').value = ''")
        browser.type("#filter", words)
        browser.until(ROWS, [state] * 3)


def test_a_link_may_be_loosely_typed_and_a_wrong_one_says_so(browser, report):
    for typed, state in (("Fit/EACH/District of Columbia", "District of Columbia"), ("fit/each/TX", "Texas")):
        browser.go(f"{report}#{typed}")
        browser.until(OPEN, state)
    browser.go(f"{report}#fit/each/<i>nowhere")
    browser.until(OPEN, False)
    assert "nothing at #fit/each/<i>nowhere" in browser.value("document.querySelector('#notice').innerText")


def test_the_studies_are_off_the_front_page(browser):
    shown = "['#studies', '#findings'].map(each => document.querySelector(each).checkVisibility())"
    browser.until(shown, [False, True])
    browser.click('nav [href="#studies"]')
    browser.until(shown, [True, False])
    browser.value("history.back()")
    browser.until(shown, [False, True])


def test_a_phone_needs_no_sideways_scroll_and_no_magnifier(browser, report):
    smallest = """Math.min(...[...document.querySelectorAll('body *')]
        .filter(each => each.checkVisibility() && [...each.childNodes].some(node => node.data?.trim()))
        .map(each => parseFloat(getComputedStyle(each).fontSize)))"""
    browser.resize(375)
    browser.value("document.querySelectorAll('details').forEach(each => each.open = true)")
    for anchor, name in (
        ("studies", False),
        ("analysis/later", False),
        ("fit/each/ohio", "Ohio"),
        ("fit/later/" + "long" * 15, "Long" * 30),
    ):
        browser.go(f"{report}#{anchor}")
        browser.until(OPEN, name)
        browser.settle()
        assert browser.value("[...document.querySelectorAll('html, dialog')].every(each => each.scrollWidth <= 375)")
        assert browser.value(smallest) >= 12
