import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pipeline" / "sisfit"
TOP_TO_BOTTOM = [
    *["cli", "workflow", "notebook", "report", "fitting", "evidence", "studies", "stability"],
    *["simulation", "models", "networks", "realtime", "surveillance", "settings"],
]
MATHEMATICS = ["fitting", "evidence", "studies", "stability", "simulation", "models", "realtime"]


def imported_by(layer):
    nodes = [node for path in (PACKAGE / layer).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    return names | {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}


def test_every_folder_has_a_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(TOP_TO_BOTTOM)


@pytest.mark.parametrize("layer", TOP_TO_BOTTOM)
def test_imports_run_downward(layer):
    forbidden = [f"sisfit.{above}" for above in TOP_TO_BOTTOM[: TOP_TO_BOTTOM.index(layer)]]
    forbidden += ["matplotlib", "snakemake"] if layer in MATHEMATICS else []
    assert [name for name in imported_by(layer) if name.startswith(tuple(forbidden))] == []


def test_each_class_has_a_name_of_its_own():
    modules = [ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")]
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
