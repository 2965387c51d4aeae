"""Time `sisfit ingest` on a generated Tycho file or line list against a bare `pandas.read_csv`.

    python benchmarks/ingest.py [--rows 4000000] [--layout level2|tycho2|list] [--diseases 40]

All counts are synthetic. Both run as processes of their own, so the CPU times include starting Python.
Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from itertools import islice, product
from pathlib import Path
from random import Random

from epiweeks import Week

from sisfit.surveillance.places import STATES

MOST_TIMES_PANDAS, MOST_MEGABYTES, MOST_GROWTH = 3, 1000, 1.25
LAYOUTS = {
    "level2": (
        "epi_week,country,state,loc,loc_type,disease,event,number,from_date,to_date,url\n",
        "{week},US,{code},{loc},{kind},{disease},CASES,{count},{start},{end},"
        "https://example.org/synthetic/raw/PDF/{year}/{week}.pdf\n",
    ),
    "tycho2": (
        "ConditionName,ConditionSNOMED,PathogenName,PathogenTaxonID,Fatalities,CountryName,CountryISO,Admin1Name,"
        "Admin1ISO,Admin2Name,CityName,PeriodStartDate,PeriodEndDate,PartOfCumulativeCountSeries,AgeRange,"
        "Subpopulation,PlaceOfAcquisition,DiagnosisCertainty,SourceName,CountValue\n",
        '"{disease}","1","Synthetic pathogen","1","0","UNITED STATES OF AMERICA","US","{state}","US-{code}","NA",'
        '"{city}","{start}","{end}","0","0-130","None specified","NA","NA","Synthetic counts","{count}"\n',
    ),
}


def generate(path: Path, layout: str, rows: int, diseases: int) -> int:
    """Write the file, half of it rows of cities, and return the total that ingest should find."""
    header, template = LAYOUTS[layout]
    names = ["GONORRHEA", *(f"SYNTHETIC DISEASE {number}" for number in range(1, diseases))]
    keys = list(product(names, STATES.items(), ["STATE", "CITY"]))
    random, week, total = Random(1), Week(1888, 1) if diseases > 2 else Week(1600, 2), 0
    with path.open("w") as stream:
        stream.write(header)
        while rows > 0:
            start = week.startdate()
            when = {"week": week.cdcformat(), "year": week.year, "start": str(start), "end": str(start + timedelta(6))}
            for disease, (code, state), kind in islice(keys, rows):
                count = int(random.expovariate(1 / 200))
                city = f"{code} CITY" if kind == "CITY" else "NA"
                place = {"code": code, "state": state.upper(), "city": city, "kind": kind}
                loc = city if kind == "CITY" else state.upper()
                stream.write(template.format(disease=disease, count=count, loc=loc, **place, **when))
                total += count if disease == "GONORRHEA" and kind == "STATE" else 0
            rows -= len(keys)
            week += 1
    return total


def generate_list(path: Path, rows: int) -> int:
    """Write ten years of cases in 88 counties, a few of them undated or repeated. Return the total to be found."""
    random, total = Random(1), 0
    days = [str(date(2015, 1, 1) + timedelta(day)) for day in range(3700)]
    with path.open("w") as stream:
        stream.write("case_id,county,specimen_date,report_date,sex,age,status\n")
        for number in range(rows):
            day, status = random.randrange(3650), random.choice(["Confirmed"] * 8 + ["Probable", "Suspect"])
            dated, county = days[day] * (number % 1000 > 0), f"Synthetic {random.randrange(88)}"
            person = f"{random.choice('FMU')},{random.randrange(15, 70)},{status}"
            row = f"S{number:08},{county},{dated},{days[day + int(random.expovariate(1 / 5)) % 50]},{person}\n"
            stream.write(row * (1 + (number % 5000 == 1)))
            total += bool(dated) and status != "Suspect"
    return total


def measure(*arguments: str, repeats: int) -> tuple[float, float]:
    """The least CPU seconds and the most megabytes of a Python command."""
    usages = []
    for _ in range(repeats):
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(process.communicate()[1].decode())
        usages.append(usage)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return min(u.ru_utime + u.ru_stime for u in usages), max(u.ru_maxrss for u in usages) * bytes_per_unit / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=4_000_000)
    parser.add_argument("--layout", choices=[*LAYOUTS, "list"], default="level2")
    parser.add_argument("--diseases", type=int, default=40)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    print(f"{'rows':>10} {'file MB':>8} {'pandas s':>9} {'ingest s':>9} {'ratio':>6} {'ingest MB':>10}")
    per_row = []
    with tempfile.TemporaryDirectory() as scratch:
        table, settings, out = (Path(scratch, name) for name in ("synthetic.csv", "settings.json", "out"))
        listed = options.layout == "list"
        where = {"status": ["Confirmed", "Probable"]} if listed else {}
        settings.write_text(json.dumps({"surveillance": str(table), "where": where}))
        for rows in (options.rows // 10, options.rows // 2, options.rows):
            total = generate_list(table, rows) if listed else generate(table, options.layout, rows, options.diseases)
            bare, _ = measure(
                "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", str(table), repeats=options.repeats
            )
            command = ["-m", "sisfit", "ingest", "--settings", str(settings), "--out", str(out)]
            seconds, megabytes = measure(*command, repeats=options.repeats)
            with (out / "cases.csv").open() as stream:
                if sum(int(line.rpartition(",")[2]) for line in islice(stream, 1, None)) != total:
                    sys.exit("ingest's total differs from the generator's")
            size = table.stat().st_size / 1e6
            print(f"{rows:>10,} {size:>8.0f} {bare:>9.2f} {seconds:>9.2f} {seconds / bare:>6.2f} {megabytes:>10.0f}")
            per_row.append(seconds / rows)
    growth = per_row[-1] / min(per_row)
    print(f"Time per row at full size, over the least at any size: {growth:.2f}")
    return int(seconds > MOST_TIMES_PANDAS * bare or megabytes > MOST_MEGABYTES or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
