import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_alone_makes_a_project_that_snakemake_can_plan(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        assert "sisfit/report/templates/report.css" in archive.namelist()
    (project := tmp_path / "project").mkdir()

    def sisfit(*words):
        how = {"cwd": project, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "text": True}
        return subprocess.check_output([sys.executable, "-m", "sisfit", *words], **how)

    (tmp_path / "site/sisfit/workflow/project/config/config.yaml").write_text(
        (ROOT / "config/config.yaml").read_text().replace("wyoming-1972", "from-the-wheel")
    )
    sisfit("init", ".")
    assert "analysis=from-the-wheel" in sisfit("run", "--dry-run")
