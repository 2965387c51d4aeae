import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.files import place_folders
from sisfit.workflow.batches import batches

NAMES = ["Synthetic / 15+", "Synthetic / <15", "架空県"]


@pytest.fixture
def many(small):
    for file in ("synthetic cases.csv", "people.csv"):
        text = (small.folder / file).read_text()
        for state, name in zip(("Ohio", "Utah", "Maine"), NAMES, strict=True):
            text = text.replace(state, name)
        (small.folder / file).write_text(text)
    small.config["analyses"] = [small.config["analyses"][0] | {"states": [*NAMES, "Iowa"]}]
    small.config["places_per_job"] = 3
    return small


@given(st.integers(1, 5000), st.none() | st.integers(1, 60))
def test_batches_hold_each_place_once(places, size):
    spans = [tuple(map(int, batch.split("-"))) for batch in batches(places, size)]
    is_batched = places > 100 if size is None else size > 1
    assert [n for first, last in spans for n in range(first, last + 1)] == list(range(1, places + 1)) * is_batched


@given(st.lists(st.text("aA /+<.東का", max_size=4) | st.text().map(("x" * 60).__add__), unique=True))
def test_any_names_get_folders_of_their_own(names):
    folders = place_folders(names)
    assert list(folders.values()) == names
    assert all(0 < len(folder.encode()) < 250 and not set(folder) & set("/.") for folder in folders)


def test_batches_make_the_files_that_single_jobs_make_and_answer_to_their_names(many):
    assert "FAILED: each, Iowa, closure" in many.run("table", "plot")
    assert sorted(path.name for path in (many.results / "logs/fit_batch/each").iterdir()) == ["1-3.log", "4-4.log"]
    assert not (many.results / "logs" / "fit").exists()
    assert pd.read_csv(many.results / "fits.csv").state.tolist() == [*NAMES, "Iowa"]
    assert "Nothing to be done" in many.run("table", "plot")
    plan = many.run("table", "plot", "--dry-run", "--forcerun", "fit", "--omit-from", "plot")
    assert (plan.count("rule fit_batch:"), plan.count("rule plot_batch:")) == (2, 0)
    batched = many.made()

    many.config["places_per_job"] = 1
    many.run("table", "plot", "--cores", "1")
    assert len(list((many.results / "logs/fit/each").iterdir())) == 4
    assert many.made() == batched


def test_one_place_that_breaks_stops_no_other_and_is_tried_again(many):
    many.config["analyses"][0]["states"] = ["Iowa", *NAMES[1:]]
    many.config["places_per_job"] = 2
    folder = many.results / "analyses" / "each"
    (folder / "iowa" / "curves.csv").mkdir(parents=True)
    assert "`fit` failed for my results/analyses/each/iowa" in many.run("fit", "plot", succeeds=False)
    assert sorted(path.parent.name for path in folder.glob("*/fit.png")) == ["synthetic-15", "架空県"]
    assert "a place has no fit" in many.run("fit", succeeds=False)

    (folder / "iowa" / "curves.csv").rmdir()
    written = (folder / "架空県" / "fit.json").stat().st_mtime_ns
    many.run("fit")
    assert (folder / "iowa" / "fit.json").exists()
    assert (folder / "架空県" / "fit.json").stat().st_mtime_ns == written
