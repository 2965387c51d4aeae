"""A result that is not what its job wrote is made again."""

import os
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.files import files_written, write_text
from sisfit.receipts import FOLDER, doubtful_files, write_receipt


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def test_a_cut_table_of_cases_loses_no_state(small):
    small.config["analyses"] = [small.config["analyses"][0] | {"states": "all"}]
    small.run("scale")
    before = small.made()
    halve(small.results / "data" / "cases.csv")
    plan = small.run("scale", "--dry-run")
    assert "rule ingest:" in plan
    assert "note: my results/data/cases.csv is not what its job wrote" in plan
    small.run("scale")
    assert small.made() == before


def test_damaged_results_are_made_again_and_no_others(small):
    small.run()
    before, ohio = small.made(), small.results / "analyses/each/ohio/fit.json"
    written = ohio.stat().st_mtime_ns
    utah = small.results / "analyses/second/utah/fit.json"
    dates = utah.stat()
    utah.write_text(utah.read_text().replace('"seed": 1', '"seed": 7'))
    os.utime(utah, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    for name in ("fits.csv", "report.html", "data/coverage.png", "analyses/each/ohio/diagnostics.png"):
        halve(small.results / name)
    assert small.run("plot_data").endswith("Results are in my results\n")
    small.run()
    assert small.made() == before
    assert ohio.stat().st_mtime_ns == written

    shutil.copytree(small.results, small.folder / "moved")
    assert "Nothing to be done" in small.run("table", "--config", "results=moved")


@given(st.binary(max_size=40))
def test_a_damaged_receipt_vouches_for_nothing(tmp_path_factory, content):
    receipt = tmp_path_factory.getbasetemp() / "receipt.json"
    receipt.write_bytes(content)
    assert doubtful_files(receipt)


def test_a_receipt_covers_whatever_was_written_into_the_results(tmp_path):
    receipt, new = tmp_path / "results" / FOLDER / "fit" / "a.json", tmp_path / "results" / "new" / "東京都.csv"
    with files_written() as written:
        write_text(new, "1")
        write_text(tmp_path / "download.csv", "2")
    write_receipt(receipt, written)
    (tmp_path / "download.csv").unlink()
    assert doubtful_files(receipt) == []
    new.write_text("2")
    assert doubtful_files(receipt) == [new]


@pytest.fixture
def as_any_user(small):
    """Root may write anywhere, so it is told what any other user would be."""
    if os.geteuid() == 0:
        small.add_to_snakefile(
            "import os\nos.access = lambda path, mode, **_: os.stat(path).st_mode >> 6 & mode == mode\n"
        )
    return small


def test_a_read_only_results_folder_is_named_in_one_line(as_any_user):
    project = as_any_user
    project.results.mkdir(mode=0o555)
    said = project.run(succeeds=False).splitlines()
    assert said[-1].startswith("sisfit: error: my results: this folder is read-only. Change its permissions")
    assert not any(project.folder.glob(".snakemake/locks/*"))
