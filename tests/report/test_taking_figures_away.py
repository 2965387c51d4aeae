import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

import sisfit
from sisfit.cli import main
from sisfit.files import plain
from sisfit.report import fonts
from sisfit.report.charts.lettering import stamp
from sisfit.report.charts.painting import picture_of, write_png
from sisfit.report.data.coverage import coverage_figure
from sisfit.report.fits.diagnostics import diagnostics_figure, diagnostics_plate
from sisfit.report.fits.figure import fit_figure, fit_plate
from sisfit.report.style import save

ODD = r"$\frac$ <b>&amp; --> Elm"
TOKYO = "\u6771\u4eac\u90fd"


def plot(folder, record, **settings):
    (folder / "fit.json").write_text(json.dumps(plain(record.stored())))
    (folder / "settings.json").write_text(json.dumps(settings))
    assert main(["plot", "--fit", str(folder / "fit.json"), "--settings", str(folder / "settings.json")]) == 0


def test_every_format_names_the_disease_place_period_and_source(tmp_path, invented):
    record = invented(ODD, 20)
    plot(tmp_path, record, disease="measles", source=f"The {ODD} lab", formats=["svg", "pdf"])
    for name in ("fit", "diagnostics"):
        text = " ".join(PdfReader(tmp_path / f"{name}.pdf").pages[0].extract_text().split())
        assert f"Measles in {ODD}, weeks of 2013-01-06 to 2013-05-19" in text
        assert f"Data: The {ODD} lab." in text
        assert ElementTree.parse(tmp_path / f"{name}.svg").find(".//{*}b") is None
    plot(tmp_path, record)
    assert {each.suffix for each in tmp_path.iterdir()} == {".json", ".png"}


@pytest.mark.parametrize("plate_of", [fit_plate, diagnostics_plate])
def test_the_palette_keeps_white_and_barely_changes_any_other_colour(tmp_path, invented, plate_of):
    plate = plate_of(invented("Elm"))
    write_png(plate, tmp_path / "plate.png")
    exact, written = (
        np.array(each.convert("RGB"), int) for each in (picture_of(plate), Image.open(tmp_path / "plate.png"))
    )
    gaps, white = np.abs(exact - written).max(axis=2), (exact == 255).all(axis=2)
    assert not gaps[white].any()
    assert np.quantile(gaps[~white], 0.99) < 20


def test_charts_go_on_given_axes(invented, unfitted):
    record, figure = invented(ODD, 20), Figure()
    left, right, *rest = figure.subplots(2, 2).ravel()
    assert fit_figure(record, left) is diagnostics_figure(record, rest) is figure
    assert sisfit.draw_network([[1, 2, 3]], ax=right) is figure
    assert left.lines[0].get_ydata().tolist() == record.observed
    assert left.get_title("left").startswith(ODD)
    assert [axes.get_title("left") for axes in rest] == ["Profile of c", "Profile of H"]
    assert right.has_data()
    figure.draw_without_rendering()
    for given, axes, words in ((record, rest, "give one"), (unfitted("Ash", "failed", "No."), left, "Ash has no fit")):
        with pytest.raises(sisfit.InputError, match=words):
            fit_figure(given, axes)


@pytest.mark.filterwarnings("error")
def test_an_installed_font_stands_in_for_missing_letters(invented, capsys):
    if not fonts.runs(TOKYO)[0][0]:
        pytest.skip("no installed font has Japanese")
    assert len({stamp(letter, 16).tobytes() for letter in TOKYO}) == 3
    fit_figure(invented(TOKYO, 10)).draw_without_rendering()
    assert capsys.readouterr().err == ""


@pytest.mark.filterwarnings("error")
def test_letters_that_no_font_has_cost_one_line(tmp_path, invented, monkeypatch, capsys):
    monkeypatch.setattr(fonts, "_installed", list)
    name = "\U00013000\U00013001"
    plot(tmp_path, invented(name, 10), formats=["pdf"])
    cases = pd.DataFrame({"state": [name], "week_start": ["2020-01-05"], "cases": [1]})
    save(coverage_figure(cases, []), tmp_path / "coverage.png")
    (line,) = capsys.readouterr().err.splitlines()
    assert f"no installed font has {name}" in line
