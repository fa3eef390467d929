"""Measures the shim beside libv4l and beside no shim. Run at the top of the build directory."""

import argparse
import ctypes.util
import glob
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

Figures = dict[str, float]
Samples = dict[str, list[Figures]]
Conversion = tuple[str, str, str, str]  # the work, the device, the worker's and the shim's options

SHIM = "./libv4l2-shim.so"
SIM = "./libv4l2-sim.so"
FORWARDER = "./tests/bench/forwarder.so"
LIBV4L = next(iter(glob.glob(f"/usr/lib*/{platform.machine()}-*/libv4l/v4l2convert.so")), "")
SWSCALE = ctypes.util.find_library("swscale")
HD, UHD = "1920x1080", "3840x2160"
CORES = sorted(os.sched_getaffinity(0))
BT709, RAW = "colorspace=3", "colorspace=11"
FULL_HD = "size=1920x1080:dma"
EIGHT_K = "7680x4318"  # at 4320 rows the luma ends on a page boundary, and nothing is copied
MIB = 1 << 20
FLAT = 1.25  # the growth, at ten times the load, that still counts as flat


class Unmeasurable(Exception):
    """The worker could not run this way."""


@dataclass(frozen=True)
class Run:
    """One way to start the worker."""

    arguments: str
    devices: str = ""
    preload: str = ""
    settings: str = ""  # such as "THREADS=1 SCALE=crop"
    cores: int = 1  # they can differ twofold in speed, and each side would tend to get its own

    def execute(self, **settings: str) -> subprocess.CompletedProcess[str]:
        return self.start(["tests/bench/worker", *self.arguments.split()], settings)

    def start(self, command: list[str], more: dict[str, str]) -> subprocess.CompletedProcess[str]:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("V4L2_SHIM_")}
        environment |= dict(f"V4L2_SHIM_{word}".split("=") for word in self.settings.split())
        environment |= more
        environment["LD_PRELOAD"] = f"{self.preload} {SIM if self.devices else ''}".strip()
        environment["V4L2_SIM"] = self.devices
        os.sched_setaffinity(0, CORES[: self.cores])
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        if done.returncode:
            raise Unmeasurable(f"{self}: {done.stderr.strip()}")
        return done

    def system_calls(self) -> float:
        """For each frame, with v4l2-ctl in the worker's place. The simulator's are included.

        futex is not: the simulator checks pointers with it, once for each page that they span.
        """

        def count(frames: int) -> int:
            with tempfile.NamedTemporaryFile() as log:
                capture = ["v4l2-ctl", "--silent", "--stream-poll", f"--stream-count={frames}"]
                self.start(["strace", "-e!futex", "-fo", log.name, *capture, self.arguments], {})
                return len(log.readlines())

        return (count(1100) - count(100)) / 1000

    def measure(self) -> Figures:
        figures = re.findall(r"figure (\S+) (\S+)", self.execute().stdout)
        return {name: float(value) for name, value in figures}

    def bytes_copied(self) -> int:
        said = self.execute(V4L2_SHIM_STATS="1", V4L2_SHIM_TRACE_FORMAT="json").stderr
        return int(json.loads(said.splitlines()[-1])["bytes_copied"])


class Bench:
    def __init__(self, rounds: int) -> None:
        self.rounds = rounds
        self.missed = 0
        self.targets = 0

    def alternate(self, **runs: Run) -> Samples:
        """Takes turns between the runs. Only libv4l may fail, and then it has no samples."""
        samples: Samples = {name: [] for name in runs}
        order = [name for name in runs if name != "libv4l" or LIBV4L]
        for _ in range(self.rounds):
            for name in list(order):
                try:
                    samples[name].append(runs[name].measure())
                except Unmeasurable:
                    if name != "libv4l":
                        raise
                    order.remove(name)
                    samples[name] = []
            order.reverse()
        return samples

    def judge(self, text: str, met: bool) -> str:
        self.targets += 1
        self.missed += not met
        return f"{text} ({'met' if met else 'MISSED'})"

    def at_most(self, ratio: float, limit: float) -> str:
        return self.judge(f"{ratio:.3f}x", ratio <= limit)


def median(samples: list[Figures], key: str) -> float:
    return statistics.median(sample[key] for sample in samples)


def paired(top: list[Figures], bottom: list[Figures], key: str = "cpu") -> float:
    return statistics.median(a[key] / b[key] for a, b in zip(top, bottom))


def beyond(samples: list[Figures], base: list[Figures]) -> list[Figures]:
    """Takes away the time of the capture itself."""
    return [{"cpu": a["cpu"] - b["cpu"]} for a, b in zip(samples, base)]


def micros(samples: list[Figures], key: str = "cpu") -> str:
    return f"{median(samples, key) / 1000:.1f} µs"


def if_it_works(samples: list[Figures], show: Callable[[list[Figures]], str]) -> str:
    if samples:
        return show(samples)
    return "does not work" if LIBV4L else "not installed"


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def table(title: str, *headings: str) -> None:
    print(f"\n### {title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def calls(bench: Bench) -> None:
    table(
        "Other descriptors",
        *("Call", "libc", "No shim", "Bare interposer", "Shim, at most 0.01 more", "libv4l"),
    )
    got = bench.alternate(
        none=Run("calls"),
        bare=Run("calls", preload=FORWARDER),
        shim=Run("calls", preload=SHIM),
        libv4l=Run("calls", preload=LIBV4L),
    )
    for call in "read", "ioctl", "poll", "syscall", "mmap", "open":
        row(
            call,
            f"{median(got['none'], f'{call}-ns'):.0f} ns",
            f"{median(got['none'], call):.3f}x",
            f"{median(got['bare'], call):.3f}x",
            bench.at_most(median(got["shim"], call), median(got["bare"], call) + 0.01),
            if_it_works(got["libv4l"], lambda s: f"{median(s, call):.3f}x"),
        )


def start(bench: Bench) -> None:
    table(
        "Start of a process",
        *("Program", "No shim", "Bare interposer", "Shim, ahead of libv4l", "libv4l"),
    )
    got = bench.alternate(
        bare=Run(f"start library={FORWARDER}"),
        shim=Run(f"start library={SHIM}"),
        libv4l=Run(f"start library={LIBV4L}"),
    )
    ratio = median(got["shim"], "ratio")
    row(
        "/bin/true",
        micros(got["shim"], "ns"),
        f"{median(got['bare'], 'ratio'):.3f}x",
        bench.at_most(ratio, median(got["libv4l"], "ratio")) if got["libv4l"] else f"{ratio:.3f}x",
        if_it_works(got["libv4l"], lambda s: f"{median(s, 'ratio'):.3f}x"),
    )


# The device, and the method that it has.
OWN_METHODS = {"read": "read", "userptr": "userptr", "mplane": "mmap"}


def three_ways(bench: Bench, arguments: str, devices: str, method: str, shown: str = "") -> Samples:
    return bench.alternate(
        none=Run(f"{arguments} method={method}", devices),
        shim=Run(f"{arguments} {shown}", devices, SHIM),
        libv4l=Run(f"{arguments} {shown}", devices, LIBV4L),
    )


WEBCAM = "mmap:userptr:dmabuf:fmt=YUYV:driver=uvcvideo"


def system_calls(bench: Bench) -> None:
    table("System calls added to a frame of v4l2-ctl", "Device", "At most", "Shim")
    for name, device, own, settings, most in (
        ("webcam", WEBCAM, "--stream-mmap", "", 0),
        ("userptr", "userptr", "--stream-user", "", 2),
        ("mplane", "mplane", "--stream-mmap", "PLANES=single", 2),
    ):
        if not (shutil.which("strace") and shutil.which("v4l2-ctl")):
            row(name, str(most), "needs strace and v4l2-ctl")
            continue
        devices = f"{device}:size=320x180:dma:fps=0"
        shim = Run("--stream-mmap", devices, SHIM, settings).system_calls()
        added = round(shim - Run(own, devices).system_calls(), 1) + 0
        row(name, str(most), bench.judge(f"{added:g}", added <= most))


def frames(bench: Bench) -> None:
    table(
        "Processor time for a 1080p YUYV frame",
        *("Device", "Program", "Own method", "MMAP with the shim", "At most", "Ratio"),
        *("Bytes copied", "MMAP with libv4l"),
    )
    for name, device, method, most in (
        ("webcam", WEBCAM, "mmap", 1.03),
        *((device, device, method, 1.10) for device, method in OWN_METHODS.items()),
    ):
        devices = f"{device}:{FULL_HD}:fps=250"
        copied = Run("frames frames=8", devices, SHIM).bytes_copied()
        for work, program in ("look", "reads the frame"), ("ignore", "ignores the frame"):
            got = three_ways(bench, f"frames frames=100 poll=1 work={work}", devices, method)
            row(
                *(name, program, micros(got["none"]), micros(got["shim"]), f"{most:.2f}x"),
                bench.at_most(paired(got["shim"], got["none"]), most),
                bench.judge(str(copied), copied == 0),
                if_it_works(got["libv4l"], lambda s: f"{paired(s, got['none']):.3f}x"),
            )


def joining(bench: Bench, size: str, count: int, devices: int = 1) -> Samples:
    described = ",".join([f"multi:mmap:fmt=NM12:size={size}:dma:fps=0"] * devices)
    arguments = f"frames frames={count} devices={devices}"
    got = bench.alternate(
        none=Run(arguments, described),
        copy=Run(f"{arguments} work=copy", described),
        shim=Run(f"{arguments} format=NV12", described, SHIM),
        libv4l=Run(f"{arguments} format=NV12", described, LIBV4L),
    )
    return {name: beyond(samples, got["none"]) for name, samples in got.items()}


def planes(bench: Bench) -> None:
    table("NV12M to NV12 at 1080p, MMAP only", "One memcpy", "Shim", "At most 0.5x", "libv4l")
    got = joining(bench, "1920x1080", 300)
    row(
        *(micros(got["copy"]), micros(got["shim"])),
        bench.at_most(paired(got["shim"], got["copy"]), 0.5),
        if_it_works(got["libv4l"], micros),
    )


CONVERSIONS = [
    ("YUYV", "YU12", "YUY2ToI420"),
    ("NV12", "YU12", "NV12ToI420"),
    ("NV12", "BGR3", "NV12ToRGB24"),
    ("BGR3", "YU12", "RGB24ToI420"),
]


def conversion(bench: Bench) -> None:
    table(
        "Conversion at 1080p",
        *("Formats", "libyuv", "Shim", "At most 1.15x libyuv", "libv4l"),
        *("Shim, at least 6x as fast", "libyuv alone"),
    )
    for source, target, function in CONVERSIONS:
        devices = f"mmap:fmt={source}:{FULL_HD}:fps=0"
        got = bench.alternate(
            none=Run("frames", devices),
            libyuv=Run(f"frames work={function}", devices),
            shim=Run(f"frames format={target}", devices, SHIM),
            libv4l=Run(f"frames frames=12 format={target}", devices, LIBV4L),
        )
        got = {name: beyond(samples, got["none"]) for name, samples in got.items()}
        speed = paired(got["libv4l"], got["shim"]) if got["libv4l"] else 0
        row(
            *(f"{source} to {target}", micros(got["libyuv"]), micros(got["shim"])),
            bench.at_most(paired(got["shim"], got["libyuv"]), 1.15),
            if_it_works(got["libv4l"], micros),
            bench.judge(f"{speed:.1f}x", speed >= 6) if speed else "not measured",
            if_it_works(got["libv4l"], lambda s: f"{paired(s, got['libyuv']):.1f}x"),
        )


def picture(source: str, target: str, *options: str) -> Run:
    return Run(" ".join(("picture", f"from={source}", f"to={target}", *options)))


SCALINGS = [
    (f"NV12/{HD}", "YU12/1280x720"),
    (f"NV12/{HD}", "BGR3/1280x720"),
    (f"YUYV/{HD}", "YU12/1280x720"),
    (f"NV12/{HD}", "BGR3/960x540"),
    (f"YUYV/{HD}", "YU12/640x360"),
    ("NV12/1280x720", f"BGR3/{HD}"),
]


def scaling(bench: Bench) -> None:
    table(
        "Conversion with scaling",
        *("From", "To", "libyuv", "Shim", "At most 1.15x libyuv"),
        *("swscale, bilinear", "swscale, fast_bilinear", "Shim, under 1x the faster"),
    )
    for pair in SCALINGS:
        swscale = {
            name: picture(*pair, f"side=swscale library={SWSCALE} flags={flags} frames=12")
            for name, flags in (("bilinear", 2), ("fast", 1))
            if SWSCALE
        }
        got = bench.alternate(libyuv=picture(*pair, "side=libyuv"), shim=picture(*pair), **swscale)
        against = [paired(got["shim"], got[name]) for name in swscale]
        row(
            *(*pair, micros(got["libyuv"]), micros(got["shim"])),
            bench.at_most(paired(got["shim"], got["libyuv"]), 1.15),
            *([micros(got[name]) for name in swscale] or ["not installed"] * 2),
            bench.at_most(max(against), 1) if against else "not measured",
        )


def steps(bench: Bench) -> None:
    table("Other steps at 1080p, which have no target", "Work", "libyuv", "Shim", "Ratio")
    for work, *arguments in (
        ("YUYV to YU12, rotated by 180 degrees", f"YUYV/{HD}", f"YU12/{HD}", "rotation=180"),
        ("YUYV to YU12, rotated by 90 degrees", f"YUYV/{HD}", "YU12/1080x1920", "rotation=90"),
        ("NV12 in BT.709 to BGR3", f"NV12/{HD}", f"BGR3/{HD}", BT709),
    ):
        got = bench.alternate(libyuv=picture(*arguments, "side=libyuv"), shim=picture(*arguments))
        ratio = paired(got["shim"], got["libyuv"])
        row(work, micros(got["libyuv"]), micros(got["shim"]), f"{ratio:.3f}x")


def bayer(bench: Bench) -> None:
    def speed(got: Samples, side: str) -> str:
        if not got["libv4l"]:
            return "not measured"
        ratio = paired(got["libv4l"], got[side])
        return bench.judge(f"{ratio:.1f}x", ratio >= 4)

    table(
        "10-bit Bayer to BGR3 at 1080p",
        *("Format", "libv4l", "Shim", "At least 4x as fast"),
        *("With black level, white balance and gamma", "At least 4x as fast"),
    )
    for fourcc, name in ("BG10", "16-bit words"), ("pBAA", "MIPI-packed"):
        pair = f"{fourcc}/{HD}", f"BGR3/{HD}"
        got = bench.alternate(
            libv4l=picture(*pair, "side=libv4l frames=12"),
            shim=picture(*pair),
            raw=picture(*pair, RAW),
        )
        row(
            *(name, if_it_works(got["libv4l"], micros)),
            *(micros(got["shim"]), speed(got, "shim"), micros(got["raw"]), speed(got, "raw")),
        )


def mjpeg(bench: Bench) -> None:
    table("Making MJPEG at 1080p", "From", "libjpeg alone", "Shim", "At most 1.10x")
    alone = picture(f"YU12/{HD}", f"MJPG/{HD}", "side=libjpeg frames=20")
    for fourcc, name, colours in ("YU12", "BT.601", ""), ("NV12", "BT.709", BT709):
        shim = picture(f"{fourcc}/{HD}", f"MJPG/{HD}", colours, "frames=20")
        got = bench.alternate(alone=alone, shim=shim)
        row(
            *(f"{fourcc} in {name}", micros(got["alone"]), micros(got["shim"])),
            bench.at_most(paired(got["shim"], got["alone"]), 1.10),
        )


def latency(bench: Bench) -> None:
    def show(samples: list[Figures]) -> str:
        return f"{micros(samples, 'median')}, {micros(samples, 'p99')}"

    table("From arrival to DQBUF at 1080p: median, p99", "Device", "Own method", "Shim", "libv4l")
    for device, method in (OWN_METHODS | {"nv12m": "mmap"}).items():
        devices, shown = f"{device}:{FULL_HD}:fps=250:stamp", "format=NV12" * (device == "nv12m")
        got = three_ways(bench, "frames frames=101 stamped=1", devices, method, shown)
        row(device, show(got["none"]), show(got["shim"]), if_it_works(got["libv4l"], show))


SLOW_CONVERSIONS = [
    ("4K YUYV to BGR3", f"mode=YUYV/{UHD}/RATE", "format=BGR3", ""),
    ("4K NV12 to BGR3", f"mode=NV12/{UHD}/RATE", "format=BGR3", ""),
    ("4K 10-bit Bayer to BGR3", f"mode=BG10/{UHD}/RATE", "format=BGR3", ""),
    ("4K YUYV to 1440p YU12", f"mode=YUYV/{UHD}/RATE", "format=YU12", "SIZE=2560x1440"),
]
DECODING = ("4K MJPEG to YU12", f"mode=MJPG/{UHD}/RATE", "format=YU12", "")


def converting(slow: Conversion, rate: int, arguments: str) -> Run:
    _, device, shown, settings = slow
    devices = f"mmap:{device}:dma".replace("RATE", str(rate))
    return Run(f"frames {arguments} {shown}", devices, SHIM, settings, cores=2)


def one_thread(run: Run) -> Run:
    return replace(run, settings=f"{run.settings} THREADS=1")


def bands(bench: Bench) -> None:
    """A scheduler may keep a light load on one core, so the threads are also tied to two."""
    table(
        "From arrival to DQBUF on two cores, at 30 frames a second",
        *("Work", "--threads=1", "Default, at most 0.6x", "Processor time, at most 1.15x"),
        *("Tied to cores, at most 0.6x", "Processor time, at most 1.15x"),
    )
    for slow in SLOW_CONVERSIONS if len(CORES) > 1 else []:
        run = converting(slow, 30, "frames=15")
        tied = converting(slow, 30, "frames=15 tie=1")
        got = bench.alternate(alone=one_thread(run), free=run, tied=tied)
        cells = (
            bench.at_most(paired(got[side], got["alone"], key), most)
            for side in ("free", "tied")
            for key, most in (("median", 0.6), ("cpu", 1.15))
        )
        row(slow[0], micros(got["alone"], "median"), *cells)


def ahead(bench: Bench) -> None:
    table(
        "A program that works as long as the conversion takes, on two cores",
        *("Work", "Frames a second, --threads=1", "Default, at least 1.7x"),
        *("Cores at work", "Processor time"),
    )
    for slow in [*SLOW_CONVERSIONS, DECODING] if len(CORES) > 1 else []:
        run = converting(slow, 1000, "frames=40 work=match")
        got = bench.alternate(alone=one_thread(run), helped=run)
        speed = paired(got["alone"], got["helped"], "wall")
        row(
            *(slow[0], f"{1e9 / median(got['alone'], 'wall'):.1f}"),
            bench.judge(f"{speed:.2f}x", speed >= 1.7),
            f"{statistics.median(turn['cpu'] / turn['wall'] for turn in got['helped']):.2f}",
            f"{paired(got['helped'], got['alone']):.2f}x",
        )


def memory(bench: Bench) -> None:
    table(
        "Memory with four 1080p buffers",
        *("Device", "Own method", "Shim", "Buffers for a copy", "Beyond those, under 1 MiB"),
        "Allocations a frame",
    )
    for device, method, target in (
        *((device, method, "") for device, method in OWN_METHODS.items()),
        ("nv12m", "mmap", "format=NV12"),
        ("mmap:fmt=YUYV", "mmap", "format=YU12"),
    ):
        devices = f"{device}:{FULL_HD}:fps=250"
        none = Run(f"frames frames=20 method={method}", devices).measure()
        shim = Run(f"frames frames=20 {target}", devices, SHIM).measure()
        second_set = shim["buffers"] if target else 0
        extra = shim["memory"] - none["memory"] - second_set
        row(
            f"{device} as {target[-4:]}" if target else device,
            *(f"{size / MIB:.2f} MiB" for size in (none["memory"], shim["memory"], second_set)),
            bench.judge(f"{extra / MIB:.2f} MiB", extra < MIB),
            bench.judge(f"{shim['allocations']:g}", shim["allocations"] == 0),
        )


def scale(bench: Bench) -> None:
    def compare(what: str, usual: float, large: float) -> None:
        row(what, f"{usual:.3f}x", f"{large:.3f}x", bench.at_most(large / usual, FLAT))

    def against_memcpy(size: str, count: int, devices: int = 1) -> float:
        got = joining(bench, size, count, devices)
        return paired(got["shim"], got["copy"])

    def against_own_method(devices: int) -> float:
        described = ",".join([f"userptr:{FULL_HD}:fps=0"] * devices)
        arguments = f"frames frames={4000 // devices} devices={devices}"
        got = bench.alternate(
            none=Run(f"{arguments} method=userptr", described), shim=Run(arguments, described, SHIM)
        )
        return paired(got["shim"], got["none"])

    def against_plain_poll(count: int) -> float:
        arguments, device = f"poll count={count}", "nv12m:fps=0"
        got = bench.alternate(none=Run(arguments, device), shim=Run(arguments, device, SHIM))
        return paired(got["shim"], got["none"], "ns")

    table("Ten times the usual", "Against no shim", "Usual", "Large", f"Growth, at most {FLAT}x")
    one = against_memcpy("1920x1080", 300)
    compare("USERPTR frame, 1 and 16 devices", against_own_method(1), against_own_method(16))
    compare("NV12M against memcpy, 1 and 16 devices", one, against_memcpy("1920x1080", 16, 16))
    compare("NV12M against memcpy, 1080p and 8K", one, against_memcpy(EIGHT_K, 12))
    compare("poll, 1,000 and 10,000 descriptors", *map(against_plain_poll, (1000, 10000)))


STREAM_TABLES = (system_calls, frames, planes)
PICTURE_TABLES = (conversion, scaling, steps, bayer, mjpeg, bands, ahead)
TABLES = {
    t.__name__: t for t in (calls, start, *STREAM_TABLES, *PICTURE_TABLES, latency, memory, scale)
}


def describe_machine() -> str:
    processors = Path("/proc/cpuinfo").read_text(encoding="utf-8")
    model = re.search(r"(?m)^model name\s*: (.*)", processors)
    return (
        f"Measured on {model[1] if model else platform.machine()}, with {len(CORES)} cores, "
        f"Linux {platform.release()} and {' '.join(platform.libc_ver())}, "
        f"at a load of {os.getloadavg()[0]:.1f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, help="turns for each side (9)")
    parser.add_argument("tables", nargs="*", help=f"any of: {', '.join(TABLES)}")
    options = parser.parse_args()
    if options.rounds < 1 or not TABLES.keys() >= set(options.tables):
        parser.error(f"give at least one round, and tables from: {', '.join(TABLES)}")
    bench = Bench(options.rounds)
    print(describe_machine())
    try:
        for name in options.tables or TABLES:
            TABLES[name](bench)
    except Unmeasurable as error:
        sys.exit(f"cannot measure {error}")
    print(f"\n{bench.targets - bench.missed} of {bench.targets} targets are met.")


if __name__ == "__main__":
    main()
