#!/usr/bin/python3
"""browsers.py DIRECTORY: judge the pictures and traces that suites/browsers.sh left there."""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from cells import judge, text_of
from differential import report

WISHES = ("default", "large")


def calls_on(node: str, log: str) -> str:
    """The browser's own calls, and the shim's remarks, without what the driver was asked."""
    return "\n".join(re.findall(rf"\d+/\d+ {node} (\w.*)", log))


def extra_work(camera: str, calls: str) -> Iterator[str]:
    # The answer repeats the format only if it differs, so the last on the line counts.
    formats = set(re.findall(r"^VIDIOC_S_FMT(?=.* = 0 ).*pixelformat=(\w+)", calls, re.MULTILINE))
    copies = re.findall(r"^stats: queue=capture, frames=[1-9].* bytes_copied=(\d+)", calls, re.MULTILINE)
    if not formats or not copies:
        yield "the shim saw no stream"
    # The webcam alone has MJPEG of its own, and to encode it would count as a copy.
    elif camera == "webcam":
        if any(map(int, copies)):
            yield f"the shim copies {' + '.join(copies)} bytes"
    elif formats & {"MJPG", "JPEG"}:
        yield "the shim encodes MJPEG"


def outcomes(results: Path) -> Iterator[bool]:
    nodes = dict(line.split() for line in (results / "cameras").read_text().splitlines())
    for browser in (results / "browsers").read_text().split():
        log = text_of(results / f"{browser}.log")
        notes = "\n".join(re.findall("page: .*", log))
        for camera, node in nodes.items():
            for wish in WISHES:
                verdict, _ = judge(results / f"{browser}@{camera}@{wish}", True)
                yield report(f"{browser} shows {camera} at its {wish} size",
                             [] if verdict == "ok" else [verdict], notes)
            claim = "nothing is copied" if camera == "webcam" else "nothing is encoded"
            yield report(f"{claim} for {browser} on {camera}",
                         list(extra_work(camera, calls_on(node, log))), "")


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        sys.exit(__doc__)
    passed = list(outcomes(Path(arguments[0])))
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
