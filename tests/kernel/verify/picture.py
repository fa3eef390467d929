#!/usr/bin/python3
"""picture.py DIRECTORY: judge the frames that suites/picture.sh saved there."""
import sys
from pathlib import Path

import cv2
import numpy

from cells import shows_bars

PICTURES = 9


def load(path: Path) -> numpy.ndarray:
    _, fourcc, size = path.name.split(".")
    width, height = map(int, size.split("x"))
    data = numpy.fromfile(path, numpy.uint8)
    picture = cv2.imdecode(data, cv2.IMREAD_COLOR) if fourcc == "MJPG" else data
    return picture.reshape(height, width, -1).astype(numpy.uint8)


def shows_grey_bars(picture: numpy.ndarray) -> bool:
    row = picture[picture.shape[0] // 2].astype(int)
    bars = row[len(row) // 16::len(row) // 8]
    return bool((bars == bars[:, :1]).all() and (numpy.diff(bars[:, 0]) < 0).all()
                and bars[0, 0] > 160 and bars[-1, 0] < 20)


def is_right(path: Path) -> bool:
    kind, _, rest = path.name.split(".")[0].partition("-")
    picture = load(path)
    if kind == "bars":
        return shows_bars(picture)
    if kind == "grey":
        return shows_grey_bars(picture)
    plain = load(path.with_name("plain.BGR3.640x360"))
    turned = numpy.rot90(plain, -int(rest.split("-")[0]) // 90)
    return bool(numpy.abs(picture.astype(int) - turned).mean() < 3)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        sys.exit(__doc__)
    paths = sorted(path for path in Path(arguments[0]).glob("*.????.*x*")
                   if not path.name.startswith("plain"))
    verdicts = {f"{path.name} is the right picture": is_right(path) for path in paths}
    verdicts["every picture was saved"] = len(paths) == PICTURES
    for name, right in verdicts.items():
        print("ok" if right else "not ok", "-", name)
    return not all(verdicts.values())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
