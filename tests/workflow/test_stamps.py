import ast
import subprocess
import sys

import pytest

from sisfit import fingerprint
from sisfit.settings.config import load_config
from sisfit.settings.fit import Analysis
from sisfit.workflow.stamps import stamps


def test_a_fit_does_not_depend_on_the_network_models_or_the_report():
    sources = fingerprint.sources_of("sisfit.cli.fit") | fingerprint.sources_of("sisfit.cli.calendar")
    layers = {path.relative_to(fingerprint.PACKAGE).parts[0] for path in sources}
    assert layers >= {"fitting", "models", "simulation", "settings"}
    assert not layers & {"stability", "studies", "networks", "report"}


def test_every_import_is_of_a_form_that_the_stamps_follow():
    """Python's parser is the judge. A public name such as `sisfit.network` would hide the module behind it."""
    for path in set(fingerprint.PACKAGE.rglob("*.py")) - {fingerprint.PACKAGE / "__init__.py"}:
        followed = set(fingerprint._imported_by(path))
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("sisfit")):
                assert not node.level, path
                names = {alias.name for alias in node.names} - {"__version__"}
                for module in [f"sisfit.{name}" for name in names] if node.module == "sisfit" else [node.module]:
                    assert fingerprint._file_of(*module.split(".")) in followed, (path, module)


def test_a_fingerprint_follows_imports_and_templates_and_nothing_else(tmp_path):
    files = {
        "__init__.py": "",
        "fingerprint.py": (fingerprint.PACKAGE / "fingerprint.py").read_text(),
        "stage.py": "def run():\n    from sisfit.page import (\n        parts,  # late\n    )\n",
        "page/__init__.py": "import sisfit.numbers as numbers",
        **dict.fromkeys(["page/parts.py", "page/templates/a.html", "numbers.py", "page/other.py", "other.py"], ""),
    }
    for name, text in files.items():
        (tmp_path / "sisfit" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "sisfit" / name).write_text(text)
    script = f"""
from sisfit.fingerprint import PACKAGE, fingerprint
for name in {list(files)}:
    before = fingerprint.__wrapped__("sisfit.stage")
    (PACKAGE / name).write_text((PACKAGE / name).read_text() + "\\n# edited")
    if fingerprint.__wrapped__("sisfit.stage") == before:
        print(name)
"""
    unnoticed = subprocess.check_output([sys.executable, "-S", "-c", script], cwd=tmp_path, text=True)
    assert unnoticed.split() == ["fingerprint.py", "page/other.py", "other.py"]


@pytest.mark.parametrize("file", ["survey.csv", "cases.csv"])
def test_a_file_that_one_analysis_reads_refits_that_one(tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Analysis, "local_files", lambda self: ["survey.csv"] * (self.name == "a"))
    for name in ("survey.csv", "cases.csv"):
        (tmp_path / name).write_text("1")
    analyses = [{"name": name, "states": "all", "start": "1973-01-01", "end": "1973-12-31"} for name in "ab"]
    config = load_config({"surveillance": "cases.csv", "population": "cases.csv", "analyses": analyses}, "mine")
    before = stamps(config)
    (tmp_path / file).write_text("2")
    changed = [job for job, stamp in stamps(config).items() if stamp != before[job]]
    assert changed == (list(before) if file == "cases.csv" else ["fit/a", "plot/a", "table", "report"])
