import re
import runpy
import shutil
from pathlib import Path

import pytest
import yaml

import sisfit
from sisfit.settings.config import load_config

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data" / "example", tmp_path / "data" / "example")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(compile("\n".join(blocks(page, "python")), page, "exec"), names)
    assert set(names) > {"__builtins__"}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_config_examples_are_valid(page):
    for block in blocks(page, "yaml"):
        config = load_config(yaml.safe_load(block), page)
        assert config.analyses or config.studies or config.bifurcations


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


def test_the_config_reference_is_current():
    text = PAGES["config.md"].read_text(encoding="utf-8")
    assert runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["refreshed"](text) == text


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
