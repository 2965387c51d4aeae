import subprocess
import sys

import pytest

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


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        (["--config", "c=2"], "Write --config 'parameters={c: 2}'"),
        (["--config", "seed=2", "simulator.precision=0.1"], "Write --config 'simulator={precision: 0.1}'"),
        (["-C", "results=2021_01"], "reads this as 202101. Write --config results=./2021_01"),
        (["--config", "population='1.10'"], "reads this as 1.1. Write --config population=./1.10"),
        (["--config", "seed=2", "table"], "Targets go before --config"),
        (["--configfile", "mine.yaml", "results/fits.csv"], "If it is a target, put it first"),
    ],
)
def test_run_gives_the_mend_for_an_option_that_snakemake_would_misread(tmp_path, monkeypatch, capsys, options, mend):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.execv", lambda *_: pytest.fail("Snakemake was started"))
    (tmp_path / "Snakefile").touch()
    (tmp_path / "mine.yaml").touch()
    assert main(["run", *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert mend in line


def test_on_windows_the_pipeline_points_to_wsl_and_the_library_fits():
    script = """
import sys
sys.modules["fcntl"] = None
import pandas, sisfit, sisfit.cli.run, sisfit.compiled, sisfit.workflow.session
sisfit.compiled.LONGEST_WAIT = 1  # without fcntl, the lock files of other tests look held
counts = pandas.Series([20, 24, 31, 35, 44], pandas.date_range("1973-01-07", periods=5, freq="W"))
fit = sisfit.fit(counts, population=10**6, models=["closure"], parameters={"c": 1, "H": 5, "M": 10})
print(fit.table.status["closure"])
real, sys.platform = sys.platform, "win32"
status = sisfit.cli.main(["run"])
sys.platform = real
sys.exit(status)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.stdout, ran.returncode) == ("ok\n", 2), ran.stderr
    assert "WSL" in ran.stderr.splitlines()[-1]
