"""What the page shows, in Chromium. test_moving_about.py has what may differ between browsers."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from sisfit.files import folder_name
from sisfit.fitting.results.records import AccidentRow
from sisfit.fitting.results.store import read_record
from sisfit.surveillance.places import STATES

pytestmark = pytest.mark.xdist_group("browser")
ODD = "Élm '\"></script><b id=injected> {{ 7 * 7 }} &amp; <!--"
WAVE = {"kind": "wave", "problem": "It misses a wave.", "mend": "Set `drift: true`."}
BACKLOG = "One week holds a backlog."
MINUS = "\N{MINUS SIGN}"


@pytest.fixture(scope="module")
def report(tmp_path_factory, invented, unfitted, write_report):
    """Synthetic counts under real states' names, one odd name, two small analyses, and a fit of the first release."""
    ohio = invented("Ohio", slope=0.004, notes=[BACKLOG], inputs=[{"path": "in/cases.csv", "sha256": "0"}])
    ohio.observed[30] = 5432
    ohio.accidents = [AccidentRow(kind="backlog", first_week=30, last_week=30, observed=5432, expected=220)]
    records = [
        ohio,
        invented("Utah", slope=-0.004),
        invented("Texas", fit={"misfits": [WAVE], "notes": ["It misses a wave. Set `drift: true`."]}),
        unfitted("Iowa", "failed", "Raise `at_risk_fraction`."),
        unfitted("Maine", "skipped", "Too few counts.", observed=[None] * 104),
        *(invented(state, weeks=30) for state in list(STATES.values())[:7]),
        invented(ODD, scenario=ODD, notes=[ODD]),
        invented("Oak", weeks=10, slope=0.02, analysis=ODD),
        invented("Ash", analysis="pair", fit={"misfits": [WAVE]}),
        invented("Fir", analysis="pair"),
        read_record(Path(__file__).parents[1] / "released/1/fit.json"),
    ]
    return write_report(tmp_path_factory.mktemp("results"), records, disease=ODD).as_uri()


@pytest.fixture
def page(tab, report):
    trouble = []
    listeners = {
        "pageerror": lambda error: trouble.append(error),
        "console": lambda message: trouble.append(message.text),
        "request": lambda request: request.url.startswith((report, "data:", "blob:")) or trouble.append(request.url),
    }
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.emulate_media(color_scheme="light")
    tab.set_viewport_size({"width": 1280, "height": 900})
    tab.goto(report)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


def column(page, index):
    return page.locator(f"#fits-table tbody tr:visible > :nth-child({index})")


def place(page, state, analysis="each"):
    page.evaluate("anchor => location.hash = anchor", f"fit/{folder_name(analysis)}/{folder_name(state)}")
    expect(page.locator("#place-name")).to_contain_text(state)
    expect(page.locator("#place-body .plot:empty")).to_have_count(0)
    return page.locator("#place-body")


def test_it_opens_with_the_headlines_and_the_map(page):
    opening = page.locator("article").first
    questions = ["Whose counts not to trust", "What is happening", "Where something really changed", "What comes next"]
    assert opening.locator(".answers h3").all_inner_texts() == questions
    trust, now, changed, ahead = opening.locator(".answers .headlines").all_inner_texts()
    assert now.startswith("Counts rise in 1 of 11 places, namely Ohio. Counts fall in 1 of 11 places, namely Utah.")
    assert "The fit FAILED for Iowa" in trust
    assert "Skipped: Maine" in trust
    assert "(Ohio)" in changed
    assert ahead.startswith("For the weeks of 2015-01-04 to 2015-01-25")
    assert opening.locator(".tile.changed b").all_inner_texts() == ["OH"]
    assert opening.locator(".headlines code").all_inner_texts() == ["at_risk_fraction"]
    assert "In Texas the curve misses a wave" in opening.locator(".more").last.text_content()
    assert opening.locator(".map").bounding_box()["y"] < page.viewport_size["height"] - 100
    assert opening.locator(".map .tile").count() == 51
    assert opening.locator(".tile.falling").inner_text().split() == ["UT", f"\u25bc{MINUS}19%"]
    assert opening.locator(".tile.misses b").all_inner_texts() == ["TX"]
    assert opening.locator(".tile.rising path").count() == 5
    assert opening.locator(".grid b").all_inner_texts() == [ODD]
    sections = page.locator(".view > section").evaluate_all("all => all.map(each => each.id)")
    assert sections == ["findings", "calendar", "checks", "fits", "assumptions", "provenance"]


def test_the_switch_hides_no_flaw_and_shows_one_analysis(page):
    link = page.locator('#switch [href="#analysis/pair"]')
    assert link.locator(".flag").inner_text() == "a curve misses its counts"
    link.click()
    expect(page.locator(".tile:visible")).to_have_count(2)
    page.locator(f'#switch [href="#analysis/{folder_name(ODD)}"]').click()
    assert "Counts in Oak rise: +2% a week" in page.locator("article:visible").inner_text()
    expect(page.locator("article:visible .plot path.dots")).to_have_count(1)


def test_a_tile_names_and_opens_its_place(page):
    page.get_by_role("link", name="Ohio: rising, +23% a year (95% interval +20% to +26%)").click()
    body = page.locator("#place-body")
    expect(body).to_contain_text("Counts in Ohio rise: +23% a year")
    headings = ["Caveats", "Forecast", "What if", "The fits", "Held-out weeks", "Diagnostics"]
    assert body.locator("h3").all_inner_texts() == headings
    assert body.locator(".caveats").inner_text() == BACKLOG
    assert body.locator(".scenarios .words").inner_text() == "the group sizes and saturation (c, H, M); gamma"
    assert "infections end 17% sooner" in body.locator(".scenarios").inner_text()
    assert "weeks of 2013-01-06 to 2014-12-28" in body.inner_text()
    assert {"R", "R0", "rmse", "Undetermined"} <= set(page.locator("dialog dt").all_text_contents())
    expect(body.locator('.plot[aria-label^="R: "] path.band')).to_have_count(2)  # its interval, and the backlog
    assert place(page, "Iowa").locator(".grave").inner_text() == "Failed. Raise at_risk_fraction."


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious(page, scheme):
    def serious():
        found = Axe().run(page).response["violations"]
        return [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]

    page.emulate_media(color_scheme=scheme)
    ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (ground == "rgb(255, 255, 255)") == (scheme == "light")
    page.fill("#filter", "each closure")
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert serious() == []
    place(page, "Ohio")
    assert serious() == []


def test_a_saved_figure_stands_alone_and_is_light(page):
    def saved(figure, kind):
        with page.expect_download() as download:
            figure.get_by_role("button", name=kind).click()
        assert re.fullmatch(rf"[\w-]+\.{kind.lower()}", download.value.suggested_filename)
        return download.value.path()

    def words(path):
        return " ".join(each.text or "" for each in ElementTree.parse(path).findall(".//{*}text"))

    page.emulate_media(color_scheme="dark")
    assert f"UT \u25bc {MINUS}19%" in words(saved(page.locator(".overview").first, "SVG"))
    figure = place(page, ODD).locator("figure").first
    text = words(saved(figure, "SVG"))
    assert all(part in text for part in (f"in {ODD}", "2013-01-06 to 2014-12-28", "Data: cases.csv", "its 95% range"))
    colours = sorted(Image.open(saved(figure, "PNG")).convert("RGB").getcolors(10**6), reverse=True)
    assert colours[0][1] == (255, 255, 255)
    assert (0, 0x72, 0xB2) in [colour for count, colour in colours if count > 1000]
    page.evaluate("window.print = () => {}")
    figure.get_by_role("button", name="PDF").click()
    (sheet,) = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert "Data: cases.csv" in sheet.extract_text()
    assert "Caveats" not in sheet.extract_text()
    expect(page.locator("#paper")).to_have_count(0)


def test_a_chart_draws_the_records_own_numbers(page, invented):
    record, plot = invented("Ohio", slope=0.004), place(page, "Ohio").locator(".plot").first
    assert "5,432" in plot.locator("text").all_text_contents()
    dots = [each.split() for each in plot.locator("path.dots").get_attribute("d").replace("h0", "").split("M")[1:]]
    heights = {text.text_content(): float(text.get_attribute("y") or 0) - 4 for text in plot.locator("text").all()}
    x, y = map(float, dots[50])
    assert 100 * (heights["0"] - y) / (heights["0"] - heights["100"]) == pytest.approx(record.observed[50])
    plot.hover(position={"x": x, "y": y})
    told = f"Week of 2013-12-22\nreported: {record.observed[50]:.0f}\nclosure: {record.fits['closure'].curve[50]:.0f}"
    assert plot.locator(".readout").inner_text().startswith(told)


def test_a_misfit_claims_no_parameter(page):
    page.fill("#filter", "texas closure")
    assert [column(page, index).inner_text() for index in range(4, 11)] == ["no claim"] * 7
    body = place(page, "Texas")
    assert body.locator(".caveats li").all_inner_texts() == [
        "It misses a wave. Set drift: true.",
        "This continues a curve that does not describe the counts.",
    ]
    assert "tau changed" not in body.inner_text()
    assert "R is no finding here" in body.inner_text()
    assert not any(value in body.inner_text() for value in ("0.0123", "1.046"))


def test_the_table_sorts_blanks_last(page):
    page.fill("#filter", "each CLOSURE")
    assert column(page, 1).count() == 13
    for first in ("Utah", "Ohio"):
        page.get_by_role("button", name="Growth").click()
        places = column(page, 1).locator("a").all_inner_texts()
        assert places[0] == first
        assert set(places[-2:]) == {"Iowa", "Maine"}


def test_a_long_table_shows_its_first_rows_but_filters_and_sorts_all(tab, tmp_path, unfitted, write_report):
    record = unfitted("Elm", "skipped", "</script><!--", observed=[1])
    tab.goto(write_report(tmp_path, [record.model_copy(update={"state": f"Elm {n}"}) for n in range(140)]).as_uri())
    assert tab.inner_text("#shown") == "The first 400 of 420 rows"
    tab.fill("#filter", "139 groups")
    assert column(tab, 4).all_inner_texts() == ["skipped: </script><!--"]
    tab.goto(tab.url.split("?")[0] + "?sort=-Place")
    assert (column(tab, 1).first.inner_text(), column(tab, 1).count()) == ("Elm 139", 400)
    tab.click("#all-rows")
    assert column(tab, 1).count() == 420


def test_users_text_stays_text(page):
    assert page.locator("h1").inner_text() == f"Weekly {ODD} counts"
    assert ODD in column(page, 1).locator("a").all_inner_texts()
    body = place(page, ODD)
    assert body.locator(".caveats").inner_text() == ODD
    assert ODD in body.locator(".key span").all_inner_texts()
    assert page.locator("#place-choice option:checked").inner_text() == ODD
    assert page.title().startswith(f"{ODD} \u00b7 each")
    assert page.locator("#injected").count() == 0


def test_a_fit_of_the_first_release_is_shown(page):
    body = place(page, "Wyoming", "wyoming")
    assert "Counts in Wyoming show no certain trend" in body.inner_text()
    assert body.locator(".plot").first.locator("path.dots").get_attribute("d").count("M") == 5
