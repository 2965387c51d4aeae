"""Draw the README's picture, cdc-2013-17.png, from the results of config/cdc.yaml.

python docs/make_pictures.py results/cdc
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import median

from PIL import Image

from sisfit.errors import InputError
from sisfit.fitting.results.records import Record
from sisfit.fitting.results.store import read_analysis
from sisfit.report.charts.chart import Mark
from sisfit.report.charts.painting import picture_of
from sisfit.report.charts.plate import Box, Label, Plate
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.wording import Pace, share_of
from sisfit.report.fits.tile_map import ARROWS, Tile, map_cells, tile_of
from sisfit.report.style import FORECAST, INK, TINTS, VERDICTS

ANALYSIS = "all-states-2013-17"
MARGIN, TOP, WIDTH, HEIGHT, GAP = 28, 132, 152, 112, 6
COUNTS = Mark("dots", [], [], size=2.6, opacity=0.35, label="weekly count")
FIT = Mark("line", [], [], size=2.2)
FAN = Mark("band", [], [], colour=FORECAST, opacity=0.25)
CREDIT = "Data: the CDC's National Notifiable Diseases Surveillance System (revised weekly counts). Fitted with sisfit."


def draw_tile(plate: Plate, tile: Tile, code: str, box: Box) -> None:
    def placed(mark: Mark, points) -> Mark:
        x, y = points.T
        return replace(mark, x=box.left + 7 + x * (box.width - 14), y=box.top + 30 + (1 - y) * (box.height - 36))

    tone, half = VERDICTS[tile.verdict], len(tile.fan) // 2
    edges = [box.left, box.left + box.width], [box.top] * 2, [box.top + box.height] * 2
    plate.marks += [
        placed(replace(FIT, colour=FORECAST), tile.forecast),
        replace(placed(FAN, tile.fan[:half]), top=placed(FAN, tile.fan[half:][::-1]).y),
        placed(replace(FIT, colour=tone, dashes=(2, 1.5) * tile.misfit), tile.fit),
        placed(COUNTS, tile.counts),
        Mark("band", *edges, colour=TINTS[tile.verdict]),
    ]
    change = f"{ARROWS.get(tile.verdict, '')} {tile.change}"
    plate.labels += [
        Label(box.left + 7, box.top + 16, code, 18, INK, bold=True),
        Label(box.left + box.width - 6, box.top + 16, change, 17, tone, "right"),
    ]


def map_plate(records: list[Record]) -> Plate:
    cells, pace = map_cells(record.state for record in records), Pace.of(records)
    if not cells:
        raise InputError(f"{ANALYSIS} has too few states for a map. Run config/cdc.yaml as it stands.")
    tiles = {record.state: tile_of(record, pace) for record in records}
    columns, rows = max(cell.column for cell in cells), max(cell.row for cell in cells)
    plate = Plate(2 * MARGIN + columns * (WIDTH + GAP) - GAP, TOP + rows * (HEIGHT + GAP) + 96)
    for name, code, row, column in cells:
        if name in tiles:
            box = Box(MARGIN + (column - 1) * (WIDTH + GAP), TOP + (row - 1) * (HEIGHT + GAP), WIDTH, HEIGHT)
            draw_tile(plate, tiles[name], code, box)

    first, trends = records[0], [record.trend.value for record in records if verdict(record) != "none"]
    rising = share_of([record for record in records if verdict(record) == "rising"], records)
    title = f"Reported gonorrhea rose in {rising} from {first.start.year} to {first.end.year}"
    reading = (
        f"Weekly cases in the US states and DC, each on its own scale from zero. The number is the trend, "
        f"in % {pace.unit}; the median is {pace.change(median(trends))}."
    )
    plate.labels += [Label(MARGIN, 44, title, 36, INK, bold=True), Label(MARGIN, 94, reading, 22)]
    window = tiles[first.state].window
    fitted = "fit" + f" ({window}-week mean)" * (window > 1)
    key = [COUNTS, replace(FIT, colour=VERDICTS["rising"], size=2.4, label=fitted)]
    if any(tile.misfit for tile in tiles.values()):
        key.append(replace(key[-1], dashes=(2, 1.5), label="a fit that fails its check"))
    if any(tile.verdict == "unclear" for tile in tiles.values()):
        key.append(replace(FAN, colour="#DDDDDB", opacity=1, label="no certain trend"))
    if forecast := first.settings.forecast:
        stretched = ", stretched" * any(tile.stretched for tile in tiles.values())
        key.append(replace(FAN, label=f"forecast of {forecast.horizon} weeks with its 95% range{stretched}"))
    plate.key(key, MARGIN, plate.height - 68, plate.width, 21)
    plate.labels.append(Label(MARGIN, plate.height - 30, f"Values above a tile's scale lie on its top. {CREDIT}", 19))
    return plate


def main(results: Path, out: Path) -> None:
    folder = results / "analyses" / ANALYSIS
    if not (folder / "series.json").exists():
        raise InputError(f"{folder} has no results. Run `sisfit run --configfile config/cdc.yaml` first.")
    picture = picture_of(map_plate(list(read_analysis(folder).values())))
    picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(out, optimize=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the results folder of config/cdc.yaml")
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("cdc-2013-17.png"))
    try:
        main(**vars(parser.parse_args()))
    except InputError as error:
        raise SystemExit(str(error)) from None
