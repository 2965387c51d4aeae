import doctest
import inspect
import json
import re
import runpy
import shutil
import textwrap
from pathlib import Path

import pytest
import yaml

import sisfit
from sisfit.cli import main
from sisfit.report.this_week import ThisWeek
from sisfit.settings.config import load_config

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {"README.md": ROOT / "README.md"} | {
    path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*.md"))
}
# Each tutorial has a test of its own.
CLOSURE, FORECAST, DETERMINED = (f"tutorials/{name}.md" for name in ("closure", "forecast", "determined"))
LINE_LIST = "tutorials/line-list.md"
REFERENCE = runpy.run_path(str(DOCS / "public_names.py"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def project(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data" / "example", tmp_path / "data" / "example")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page not in (CLOSURE, FORECAST, DETERMINED)]
)
def test_python_examples_run(page, project):
    names = {}
    exec(compile("\n".join(blocks(page, "python")), page, "exec"), names)
    assert set(names) > {"__builtins__"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_config_examples_are_valid(page):
    for block in blocks(page, "yaml"):
        config = load_config(yaml.safe_load(block), page)
        assert config.analyses or config.group_analyses or config.studies or config.bifurcations


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", PAGES[page].read_text(encoding="utf-8")):
        text = (PAGES[page].parent / (target or PAGES[page].name)).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") for heading in headings]


def test_the_config_reference_is_current():
    text = PAGES["config.md"].read_text(encoding="utf-8")
    assert runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["refreshed"](text) == text


def test_the_reference_page_is_current():
    assert PAGES["reference.md"].read_text(encoding="utf-8") == REFERENCE["page"](), "run python docs/make_reference.py"


@pytest.mark.parametrize("name", sisfit.__all__)
def test_a_public_name_is_documented_and_its_example_runs(name, project):
    thing = getattr(sisfit, name)
    parts = REFERENCE["sections"](thing)
    if not inspect.isclass(thing):
        assert list(REFERENCE["entries"](parts["Args"])) == REFERENCE["parameters"](thing)
        assert parts["Returns"]
    elif not issubclass(thing, Exception):
        assert parts["Attributes"]
    example = doctest.DocTestParser().get_doctest(parts["Example"], {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert (failed, attempted > 1) == (0, True)


def test_every_public_name_exists_and_is_listed():
    listed = PAGES["python.md"].read_text(encoding="utf-8")
    assert [
        name for name in sisfit.__all__ if getattr(sisfit, name).__name__ != name or f"`{name}`" not in listed
    ] == []


def test_the_example_is_what_its_generator_writes(tmp_path):
    runpy.run_path(str(ROOT / "data" / "example" / "generate.py"))["main"](tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        path.name: path.read_text() for path in (ROOT / "data" / "example").glob("*.csv")
    }


def test_the_closure_tutorial_shows_what_it_says(project):
    names = {}
    exec("\n".join(blocks(CLOSURE, "python")), names)
    exact, nimfa, pairwise, mean_field = names["found"].values()
    gaps = [one.infected[-1] - exact.infected[-1] for one in (nimfa, pairwise, mean_field)]
    assert [exact.infected[-1], *gaps] == pytest.approx([17, 1, 0, 2], abs=0.6)
    assert min(map(abs, gaps)) > 4 * exact.standard_error[-1]
    assert pairwise.links["SI"][10] < exact.links["SI"][10] < min(nimfa.links["SI"][10], mean_field.links["SI"][10])
    assert set(sorted(exact.by_node, key=lambda node: exact.by_node[node][-1])[-2:]) == {"0", "33"}


def test_the_line_list_tutorial_shows_what_it_says(project, capsys):
    names = {}
    exec("\n".join(blocks(LINE_LIST, "python")), names)
    command = re.findall("^    sisfit (inspect .*)", PAGES[LINE_LIST].read_text(encoding="utf-8"), re.MULTILINE)[-1]
    assert main(command.split()) == 0
    printed, kept = capsys.readouterr().out, (names["cases"]["Status"] != "Ruled out").sum()
    assert f"{len(names['cases']):,} in the file, {kept:,} used" in printed
    assert textwrap.indent(blocks(LINE_LIST, "yaml")[0], "    ") in printed


def test_the_weekly_tutorial_shows_what_it_says(project):
    exec("\n".join(blocks("tutorials/weekly.md", "python")), {})
    config = yaml.safe_load(blocks("tutorials/weekly.md", "yaml")[0])
    data = {key: config[key] for key in ("surveillance", "population", "series")}
    Path("data.json").write_text(json.dumps(data))
    assert main(["ingest", "--settings", "data.json", "--out", "results/data", "--results", "results"]) == 0
    glenhollow = ThisWeek.read(Path("results")).places[0]
    assert (glenhollow.state, glenhollow.unusual, glenhollow.unusual_before) == ("Synthetic Glenhollow", True, True)
    assert glenhollow.revision > 0.1


def test_the_forecast_tutorial_shows_what_it_says(project):
    names = {}
    exec("\n".join(blocks(FORECAST, "python")), names)
    text = " ".join(names["result"].findings)
    assert text.startswith("Counts in Synthetic Dunmarrow rise")
    assert re.search("tau changed.*A rise began around (May|June|July) 2016.*The season takes", text)
    assert all(holiday in text for holiday in ("Thanksgiving", "Christmas", "Columbus"))
    assert names["table"].shape == (4, 23)
    assert names["scores"]["closure"] < 0.85 * names["scores"]["mean_of_8"]


def test_the_tutorial_on_what_is_determined_shows_what_it_says(project):
    names = {}
    exec("\n".join(blocks(DETERMINED, "python")), names)
    alone, joint = (names[each].table.iloc[0] for each in ("alone", "joint"))
    assert (alone.undetermined, joint.undetermined) == ("c H M", "")
    assert list(names["needed"].values()) == pytest.approx([605_000, 52_000, 28_000, 3_400], rel=0.01)
    assert 1.4 < joint.c_low < 2 < joint.c_high < 2.5
    assert 0.1 < joint.tau_low < 0.111 < joint.tau_high < 0.15
    assert names["counts"].mean() == pytest.approx(7000, rel=0.05)
