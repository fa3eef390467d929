#!/usr/bin/python3
"""tables.py DIRECTORY PAGE: put what suites/differential.sh left in DIRECTORY into the page.

Everything from the page's "## Results" on is rewritten. A way that was not run keeps its table.
"""
import re
import sys
from pathlib import Path

from cells import cameras, load_cells

HEADING = "## Results\n"
PROGRAMS = ["ffmpeg", "fswebcam", "gstreamer", "opencv", "streamer"]
WAYS = {"shim": "With v4l2-shim", "libv4l": "With libv4l's v4l2convert.so", "alone": "With no shim"}
GROUPS = {"narrowed": "Narrowed cameras", "field": "Field cameras"}

Table = dict[str, list[str]]  # each program's verdict, by camera


def from_results(directory: Path, names: list[str]) -> Table:
    cells = load_cells(directory)
    return {name: [cells[program, name].verdict for program in PROGRAMS] for name in names}


def from_page(text: str, title: str, names: list[str]) -> Table:
    section = text.partition(f"### {title}\n")[2].partition("###")[0]
    rows = dict(re.findall(r"^\| `(.*)` \| (.*) \|$", section, re.MULTILINE))
    return {name: rows[name].split(" | ") for name in names}


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def score(table: Table, names: list[str]) -> str:
    return f"{sum(table[name].count('ok') for name in names)} of {len(names) * len(PROGRAMS)}"


def main(results: Path, page: Path) -> None:
    introduction, _, old = page.read_text().partition(HEADING)
    groups = {title: cameras(results, group) for group, title in GROUPS.items()}
    names = groups["All"] = [name for group in groups.values() for name in group]
    try:
        tables = {title: from_results(results / way, names) if (results / way).is_dir()
                  else from_page(old, title, names) for way, title in WAYS.items()}
    except KeyError as missing:
        sys.exit(f"tables.py: there is no result for {missing}")
    totals = markdown(["Cells that are `ok`", *tables],
                      [[title, *(score(table, group) for table in tables.values())]
                       for title, group in groups.items()])
    sections = [f"### {title}\n\n" + markdown(["Device", *PROGRAMS],
                                              [[f"`{name}`", *table[name]] for name in names])
                for title, table in tables.items()]
    page.write_text("\n".join([introduction + HEADING, totals, *sections]))
    print(totals, end="")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
