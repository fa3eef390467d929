#!/usr/bin/env python3
"""conversion.py DIRECTORY: compare what suites/conversion.sh saved with ffmpeg's conversion.

ffmpeg is told the colour spaces that the driver and the shim reported, so an untruthful report
fails as a wrong conversion does.
"""
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

WIDTH, HEIGHT = 640, 360
PIXELS = WIDTH * HEIGHT
# Converters differ in rounding, and in how they filter chroma where two colours meet.
TOLERANCE, LEAST_SHARE = 5, 0.97

# ffmpeg has no YV12, and takes grey for full range, so those two go by way of other formats.
FFMPEG_NAMES = {
    "YUYV": "yuyv422", "UYVY": "uyvy422", "YU12": "yuv420p", "YV12": "yuv420p", "NV12": "nv12",
    "NV21": "nv21", "NV16": "yuv422p", "NV24": "nv24", "GREY": "yuv444p", "RGB3": "rgb24",
    "BGR3": "bgr24", "XR24": "bgr0", "RGBP": "rgb565le",
}
RGB = {"RGB3", "BGR3", "XR24", "RGBP"}
COLORSPACE_REC709, COLORSPACE_JPEG, ENCODING_709, FULL_RANGE = 3, 7, 2, 1


@dataclass
class Frame:
    fourcc: str
    data: bytes
    matrix: str = "bt601"
    range: str = "full"


def load(path: Path, fourcc: str) -> Frame:
    frame = Frame(fourcc, path.read_bytes())
    if fourcc == "MJPG":
        return frame
    log = path.with_suffix(".log").read_text()
    reported = re.fullmatch(r"colorspace=(\d+) ycbcr_enc=(\d+) quantization=(\d+)\n", log)
    if not reported or not frame.data:
        raise ValueError(f"no frame: {log.strip()}")
    colorspace, encoding, quantization = map(int, reported.groups())
    if encoding == ENCODING_709 or (not encoding and colorspace == COLORSPACE_REC709):
        frame.matrix = "bt709"
    full_by_default = fourcc in RGB or fourcc == "GREY" or colorspace == COLORSPACE_JPEG
    if not (quantization == FULL_RANGE if quantization else full_by_default):
        frame.range = "limited"
    return frame


def swap_chroma(data: bytes) -> bytes:
    return data[:PIXELS] + data[PIXELS * 5 // 4:] + data[PIXELS:PIXELS * 5 // 4]


def for_ffmpeg(frame: Frame) -> bytes:
    if frame.fourcc == "YV12":
        return swap_chroma(frame.data)
    if frame.fourcc == "NV16":
        return frame.data[:PIXELS] + frame.data[PIXELS::2] + frame.data[PIXELS + 1::2]
    return frame.data + b"\x80" * 2 * PIXELS if frame.fourcc == "GREY" else frame.data


def from_ffmpeg(data: bytes, fourcc: str) -> bytes:
    return swap_chroma(data) if fourcc == "YV12" else data[:PIXELS] if fourcc == "GREY" else data


def reference(source: Frame, like: Frame) -> bytes:
    layout = ["-f", "mjpeg"] if source.fourcc == "MJPG" else [
        "-f", "rawvideo", "-s", f"{WIDTH}x{HEIGHT}", "-pix_fmt", FFMPEG_NAMES[source.fourcc]]
    # By way of RGB, since the scaler's direct paths ignore a change of range or matrix.
    steps = (f"scale=in_color_matrix={source.matrix}:in_range={source.range}"
             ":flags=neighbor+accurate_rnd+full_chroma_int,format=gbrp,"
             f"scale=out_color_matrix={like.matrix}:out_range={like.range}:flags=area+accurate_rnd")
    if source.fourcc == "RGBP":  # only the direct path widens 5 bits to all of 8
        steps = f"format=rgb24,{steps}"
    done = subprocess.run(
        ["ffmpeg", "-v", "error", *layout, "-i", "-", "-vf", steps,
         "-pix_fmt", FFMPEG_NAMES[like.fourcc], "-f", "rawvideo", "-"],
        input=for_ffmpeg(source), capture_output=True, check=False)
    if done.returncode:
        raise ValueError(f"ffmpeg: {done.stderr.decode().strip()}")
    return from_ffmpeg(done.stdout, like.fourcc)


def without_padding(data: bytes, fourcc: str) -> bytes:
    return data[0::4] + data[1::4] + data[2::4] if fourcc == "XR24" else data


def compare(source: Frame, converted: Frame) -> None:
    got = without_padding(converted.data, converted.fourcc)
    expected = without_padding(reference(source, converted), converted.fourcc)
    if len(got) != len(expected):
        raise ValueError(f"{len(got)} bytes, not {len(expected)}")
    # A prime step meets every component, and is quick.
    close = [abs(a - b) <= TOLERANCE for a, b in zip(got[::7], expected[::7])]
    if sum(close) < LEAST_SHARE * len(close):
        raise ValueError(f"only {sum(close) / len(close):.1%} of the bytes are near ffmpeg's")


def passes(path: Path) -> bool:
    case, target, _ = path.name.split(".")
    try:
        compare(load(path.with_name(f"{case}.source.raw"), case[-4:]), load(path, target))
    except ValueError as error:
        print(f"not ok - {case} to {target}\n# {error}")
        return False
    print(f"ok - {case} to {target}")
    return True


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        sys.exit(__doc__)
    results = [passes(path) for path in sorted(Path(arguments[0]).glob("*.????.raw"))]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
