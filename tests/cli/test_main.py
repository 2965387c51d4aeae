import subprocess
import sys

from sisfit.cli import main


def test_help_does_not_import_the_numerical_stack():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sisfit", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in shown.stderr.splitlines()}
    assert "inspect" in shown.stdout
    assert "sisfit.cli" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "matplotlib", "pydantic"}


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "config" / "config.yaml").read_text() == "mine"
    assert (tmp_path / "data" / "example" / "cases.csv").is_file()
    assert "kept" in capsys.readouterr().out


def test_run_outside_a_project_says_how_to_make_one(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "-n"]) == 2
    assert "sisfit init ." in capsys.readouterr().err


def test_run_explains_a_date_that_would_crash_snakemake(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Snakefile").touch()
    (tmp_path / "mine.yaml").write_text("end: 1973-02-30")
    assert main(["run", "--config", "seed=2", "--configfile", "mine.yaml", "-n"]) == 2
    assert "mine.yaml, line 1" in capsys.readouterr().err


def test_a_fit_from_a_later_release_is_refused_clearly(tmp_path, capsys):
    (tmp_path / "fit.json").write_text('{"format_version": 99}')
    assert main(["plot", "--fit", str(tmp_path / "fit.json")]) == 2
    assert "Upgrade sisfit" in capsys.readouterr().err
