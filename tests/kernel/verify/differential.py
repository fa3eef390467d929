#!/usr/bin/python3
"""differential.py DIRECTORY: judge what suites/differential.sh left there.

What a program does alone it must do under the shim, with the same format and size, at no lower rate
and with no extra copy. Some cells must pass even though they fail alone.
"""
import sys
from collections.abc import Iterator
from pathlib import Path

from cells import Cell, cameras, load_cells

# Every program must work on each narrowed camera, and these programs on these field cameras.
FIELD_PROGRAMS = {"ffmpeg", "fswebcam", "opencv", "streamer"}
FIELD_CAMERAS = {"contig-nv12m", "contig-padded", "rk-hdmi", "rk-isp", "rounded", "webcam",
                 "webcam-mjpeg", "webcam-no-eoi", "loopback", "loopback15", "hdmi-bridge",
                 "bayer8", "bayer10", "pipeline-raw", "pipeline-isp", "tv-fields"}
# Alone, a program gets half a picture from these. The shim must weave two, which takes a copy.
ONE_FIELD_TO_A_BUFFER = {"tv-fields"}


def twice_as_high(size: str) -> str:
    width, height = size.split("x")
    return f"{width}x{2 * int(height)}"


def losses(alone: Cell, shim: Cell, woven: bool) -> Iterator[str]:
    size = twice_as_high(alone.saved_size) if woven else alone.saved_size
    if shim.verdict != "ok":
        yield f"the cell is lost: {shim.verdict}"
        return
    if shim.driver_format != alone.driver_format:
        yield f"the driver is set to {shim.driver_format}, not {alone.driver_format}"
    if shim.saved_size != size:
        yield f"the picture is {shim.saved_size}, not {size}"
    if shim.driver_rate < alone.driver_rate:
        yield f"the rate is {shim.driver_rate}, not {alone.driver_rate}"
    if shim.bytes_copied is None:
        yield "the shim saw no frame"
    # The shim may take over a copy that a program's libv4l makes.
    elif bool(shim.bytes_copied) + shim.libv4l_copies > max(alone.libv4l_copies, woven):
        yield (f"an extra copy: the shim copies {shim.bytes_copied} bytes"
               + (", and libv4l copies too" if shim.libv4l_copies else ""))


def report(name: str, faults: list[str], log: str) -> bool:
    print("not ok" if faults else "ok", "-", name)
    for line in [*faults, *log.splitlines()[-4:]] if faults else []:
        print("#", line[:200])
    return not faults


def outcomes(results: Path) -> Iterator[bool]:
    unaided, narrowed = load_cells(results / "alone"), cameras(results, "narrowed")
    for (program, camera), shim in load_cells(results / "shim").items():
        alone, name = unaided[program, camera], f"{program} on {camera}"
        if camera in narrowed or (program in FIELD_PROGRAMS and camera in FIELD_CAMERAS):
            yield report(name, [] if shim.verdict == "ok" else [shim.verdict], shim.log)
        # With nothing to compare, a broken way of running programs alone would pass for good.
        if camera == "native":
            yield report(f"{name}, alone", [] if alone.verdict == "ok" else [alone.verdict],
                         alone.log)
        if alone.verdict == "ok":
            faults = list(losses(alone, shim, camera in ONE_FIELD_TO_A_BUFFER))
            yield report(f"{name} is no worse than alone", faults, shim.log)


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        sys.exit(__doc__)
    passed = list(outcomes(Path(arguments[0])))
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
