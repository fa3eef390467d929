#!/usr/bin/env python3
"""Judge the pictures that suites/applications.sh saved: each must show vivid's colour bars.

    pictures.py DIRECTORY                   one test for each program and camera
    pictures.py --table TITLE=DIRECTORY...  a Markdown table for each directory
"""
import subprocess
import sys
from pathlib import Path

BARS = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]
LEVEL, TOLERANCE, WIDTH, HEIGHT = 191, 40, 320, 180


def shows_bars(picture: Path) -> bool:
    rgb = subprocess.run(
        ["ffmpeg", "-nostdin", "-v", "quiet", "-i", picture.resolve(), "-frames:v", "1",
         "-s", f"{WIDTH}x{HEIGHT}", "-pix_fmt", "rgb24", "-f", "rawvideo", "-"],
        capture_output=True, check=False).stdout

    def right(x: int, y: int) -> bool:
        start = (y * WIDTH + x) * 3
        return all(abs(got - LEVEL * on) <= TOLERANCE
                   for got, on in zip(rgb[start:start + 3], BARS[x * 8 // WIDTH]))

    columns = [bar * WIDTH // 8 + inset for bar in range(8) for inset in (5, 20, 35)]
    return len(rgb) == WIDTH * HEIGHT * 3 and all(
        right(x, y) for x in columns for y in (2, 45, 90, 135, 160))


def verdict(status: Path) -> str:
    pictures = [path for path in status.parent.glob(f"{status.stem}.*")
                if path.suffix not in (".log", ".status") and path.stat().st_size]
    if pictures and not shows_bars(pictures[0]):
        return "wrong"
    return "ok" if pictures and status.read_text().strip() == "0" else "fails"


def verdicts(directory: Path) -> dict[tuple[str, str], str]:
    """By program and camera."""
    return {(path.stem.split("@")[0], path.stem.split("@")[1]): verdict(path)
            for path in sorted(directory.glob("*@*.status"))}


def print_tests(directory: Path) -> bool:
    results = verdicts(directory)
    for (program, camera), result in results.items():
        print("ok" if result == "ok" else "not ok", f"- {program} on {camera}")
        if result != "ok":
            log = (directory / f"{program}@{camera}.log").read_text(errors="replace")
            print(*(f"# {line}" for line in [result, *log.splitlines()[-8:]]), sep="\n")
    return set(results.values()) == {"ok"}


def print_table(title: str, directory: Path) -> None:
    results = verdicts(directory)
    programs = sorted({program for program, _ in results})
    print(f"### {title}: {list(results.values()).count('ok')} of {len(results)}\n")
    print("|", " | ".join(["Device", *programs]), "|")
    print("|", " | ".join(["---"] * (1 + len(programs))), "|")
    for camera in sorted({camera for _, camera in results}):
        print(f"| `{camera}` |", " | ".join(results[name, camera] for name in programs), "|")
    print()


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["--table"]:
        for argument in arguments[1:]:
            title, directory = argument.split("=", 1)
            print_table(title, Path(directory))
        return 0
    if len(arguments) != 1:
        sys.exit(__doc__)
    return 0 if print_tests(Path(arguments[0])) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
