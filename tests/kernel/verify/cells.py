"""What suites/differential.sh left of each program's try at each camera."""
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import cv2
import numpy

BARS = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]
LEVEL, TOLERANCE, WIDTH, HEIGHT = 191, 40, 320, 180
PICTURE_SUFFIXES = (".ppm", ".png", ".jpg")
# libv4l2 maps buffers for itself only to convert them, or to copy them for read().
LIBV4L_COPIES = re.compile("converting from|libv4l2: mapped buffer")


@dataclass
class Cell:
    verdict: str  # ok, wrong or fails
    saved_size: str
    driver_format: str
    driver_rate: Fraction
    bytes_copied: int | None  # by the shim, if it saw a frame
    libv4l_copies: bool
    log: str


def shows_bars(picture: numpy.ndarray) -> bool:
    small = cv2.resize(picture, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)

    def right(x: int, y: int) -> bool:
        return all(abs(int(got) - LEVEL * on) <= TOLERANCE
                   for got, on in zip(reversed(small[y, x]), BARS[x * 8 // WIDTH]))

    columns = [bar * WIDTH // 8 + inset for bar in range(8) for inset in (5, 20, 35)]
    return all(right(x, y) for x in columns for y in (2, 45, 90, 135, 160))


def judge(result: Path, succeeded: bool) -> tuple[str, str]:
    """The verdict, and the size of the picture."""
    for path in map(result.with_suffix, PICTURE_SUFFIXES):
        if not path.exists() or not path.stat().st_size:
            continue
        picture = cv2.imread(str(path))
        if picture is None or not shows_bars(picture):
            return "wrong", ""
        return "ok" if succeeded else "fails", f"{picture.shape[1]}x{picture.shape[0]}"
    return "fails", ""


def text_of(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def load_cell(result: Path) -> Cell:
    status, settings = result.read_text().split(" ", 1)
    driver_format, _, rate = settings.strip().rpartition(" ")
    log = text_of(result.with_suffix(".log"))
    copies = re.findall(r"stats: queue=capture, frames=[1-9].* bytes_copied=(\d+)", log)
    verdict, saved_size = judge(result, status == "0" and bool(rate))
    return Cell(verdict, saved_size, driver_format, Fraction(rate or 0),
                sum(map(int, copies)) if copies else None,
                bool(LIBV4L_COPIES.search(text_of(result.with_suffix(".libv4l")))), log)


def load_cells(directory: Path) -> dict[tuple[str, str], Cell]:
    """By program and camera."""
    return {(path.stem.split("@")[0], path.stem.split("@")[1]): load_cell(path)
            for path in sorted(directory.glob("*@*.result"))}


def cameras(results: Path, group: str) -> list[str]:
    """Those that are "narrowed" in ../nodes, or of the "field"."""
    return (results / group).read_text().split()
