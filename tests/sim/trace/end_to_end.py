"""Traces a real program on the simulated camera. Run by end-to-end.sh."""

import collections
import json
import os
import re
import resource
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("BUILD", ".")).resolve()
JSON = ["--trace-format=json"]
FRAMES = 6
TESTS = []


class Skip(Exception):
    pass


def test(function):
    TESTS.append(function)
    return function


def run(options, camera, *scenario, status=0, **how):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("V4L2_SHIM_")}
    environment.update(V4L2_SIM=camera + ":fps=200", LD_PRELOAD=str(BUILD / "libv4l2-sim.so"))
    how.setdefault("stderr", subprocess.PIPE)
    command = [BUILD / "v4l2-shim", *options, BUILD / "tests/sim/trace/subject", "/dev/video0"]
    done = subprocess.run([*command, *scenario], env=environment, stdout=subprocess.PIPE,
                          timeout=120, check=False, **how)
    assert done.returncode == status, (done.returncode, done.stdout[-500:], done.stderr)
    return done


def parse(data):
    assert data.endswith(b"\n"), data[-200:]
    return [json.loads(line) for line in data.decode("utf-8").splitlines()]


def trace(camera, *scenario, options=(), status=0):
    run(["--trace=trace", *JSON, *options], camera, *scenario, status=status)
    return parse(Path("trace").read_bytes())


def pick(records, **wanted):
    return [r for r in records if all(r.get(key) == value for key, value in wanted.items())]


def beneath(records, call):
    """The driver's calls that directly follow one of the program's."""
    found = []
    for record in records[records.index(call) + 1:]:
        if record.get("side") != "driver":
            break
        found.append(record)
    return found


@test
def trace_only_shows_the_refusal_on_one_line():
    text = run(["--trace-only", "--trace"], "userptr", "capture", status=1).stderr.decode()
    assert re.search(r"video0 VIDIOC_REQBUFS\(.*memory=MMAP\) = -1 EINVAL <", text), text
    assert "->" not in text and "shim:" not in text, text


@test
def the_driver_is_shown_beneath_the_program():
    records = trace("userptr", "capture")
    (call,) = pick(records, side="program", request="VIDIOC_REQBUFS")
    assert call["in"]["memory"] == "MMAP" and call["result"] == 0
    asked = pick(beneath(records, call), request="VIDIOC_REQBUFS", result=0)
    assert asked[-1]["in"]["memory"] == "USERPTR"


@test
def the_trace_begins_with_the_open_its_probes_and_the_plan():
    records = trace("userptr", "capture")
    assert records[0]["call"] == "open" and records[0]["in"]["path"] == "/dev/video0"
    probes = beneath(records, records[0])
    assert probes[0]["request"] == "VIDIOC_QUERYCAP"
    assert pick(records, kind="plan") == [records[1 + len(probes)]]
    assert "USERPTR" in records[1 + len(probes)]["text"]


@test
def every_kind_of_call_is_logged():
    calls = collections.Counter(r["call"] for r in pick(trace("userptr", "capture"), side="program"))
    del calls["ioctl"]
    assert calls == {"open": 1, "mmap": 3, "poll": FRAMES, "munmap": 3, "close": 1}, calls
    assert pick(trace("mmap", "read"), side="program", call="read")
    assert pick(trace("read", "capture"), side="background", call="read")


@test
def a_failed_open_is_logged():
    (call,) = trace("denied", "capture", status=1)
    assert (call["call"], call["in"]["path"], call["errno"]) == ("open", "/dev/video0", "EACCES")


@test
def what_a_wait_starts_is_shown_beneath_it():
    records = trace("mmap", "read")
    assert pick(beneath(records, pick(records, call="poll")[0]), request="VIDIOC_STREAMON")


@test
def every_ioctl_of_the_header_is_named():
    compiler = shlex.split(os.environ.get("CC", "cc"))
    if not shutil.which(compiler[0]):
        raise Skip("no C compiler")
    head = "#include <stdio.h>\n#include <sys/time.h>\n#include <linux/videodev2.h>\n"
    macros = subprocess.check_output([*compiler, "-dM", "-E", "-xc", "-"], input=head, text=True)
    names = re.findall(r"^#define (VIDIOC_\w+) _IO", macros, re.MULTILINE)
    assert len(names) >= 80, names
    body = "".join(f'printf("%u\\n", (unsigned){name});' for name in names)
    subprocess.run([*compiler, "-xc", "-", "-o", "numbers"], check=True, text=True,
                   input=f"{head}int main(void) {{ {body} }}")
    numbers = subprocess.check_output(["./numbers"], text=True).split()
    records = trace("native", "requests", *numbers, options=["--trace-only"])
    assert [r.get("request") for r in pick(records, call="ioctl")] == names


@test
def mistakes_are_pointed_out():
    for camera in "native", "userptr":
        codes = [r["code"] for r in pick(trace(camera, "tour"), kind="hint")]
        assert codes == ["format-changed", "queued-twice", "format-while-buffers", "ran-dry",
                         "starved"], codes
    assert not pick(trace("userptr", "capture"), kind="hint")


@test
def only_the_shim_gives_reasons():
    (refused,) = pick(trace("read", "tour"), side="program", request="VIDIOC_QBUF", result=-1)
    assert refused["errno"] == "EINVAL" and refused["reason"]
    assert not [r for r in trace("native", "tour") if "reason" in r]


@test
def a_drivers_bytes_stay_text():
    camera = "native:card=" + os.fsdecode(b'a"\\\n\x1b[2J\xff\xc3\xa9\xe2\x82')
    (call,) = pick(trace(camera, "tour"), side="program", request="VIDIOC_QUERYCAP")
    assert call["out"]["card"] == 'a"\\\n\x1b[2J\xff\xe9\xe2\x82'
    text = run(["--trace"], camera, "tour").stderr.decode("utf-8")
    assert all(re.match(r"\d+\.\d{6} \d+/\d+ video0 ", line) and line.isprintable()
               for line in text.splitlines()), text


def facts(value, path):
    """Each member's place and JSON type."""
    found = {(path, type(value).__name__)}
    if isinstance(value, dict):
        for key, member in value.items():
            found |= facts(member, f"{path}.{key}")
    elif isinstance(value, list):
        for member in value:
            found |= facts(member, path + "[]")
    return found


def schema(records):
    naming = "v", "kind", "side", "call", "request", "code", "errno"
    return set().union(*(facts(r, " ".join(str(r[k]) for k in naming if k in r)) for r in records))


@test
def all_that_the_version_1_sample_holds_is_still_written():
    options = ["--stats", "--dump-frames=frames"]
    written = trace("mplane-userptr", "tour", options=options) + trace("read", "capture")
    written += trace("read", "tour")
    sample = schema(parse((HERE / "sample-v1.jsonl").read_bytes()))
    assert len(sample) > 200
    assert not sample - schema(written), sample - schema(written)


@test
def threads_and_children_never_interleave():
    through_pipe = parse(run(["--trace", *JSON], "userptr", "crowd").stderr)
    for records in trace("userptr", "crowd"), through_pipe:
        calls = pick(records, side="program", request="VIDIOC_QUERYCAP")
        assert list(collections.Counter(r["tid"] for r in calls).values()) == [150] * 8
        assert len({r["pid"] for r in calls}) == 5
        for above, below in zip(records, records[1:]):
            if above.get("request") == "VIDIOC_QUERYCAP" and above["side"] == "program":
                assert (below["side"], below["tid"]) == ("driver", above["tid"])


@test
def a_blocked_call_holds_up_no_other_thread():
    for camera in "userptr", "read":
        records = pick(trace(camera, "block"), side="program")
        assert len(pick(records, request="VIDIOC_QUERYCAP")) == 150
        assert pick(records, request="VIDIOC_DQBUF")[-1]["errno"] == "EINVAL"


@test
def a_crash_loses_no_finished_call():
    records = trace("userptr", "crash", status=-signal.SIGKILL)
    assert len(pick(records, side="program", request="VIDIOC_DQBUF")) == FRAMES
    assert pick(records, side="program")[-1]["request"] == "VIDIOC_QBUF"


@test
def observing_changes_no_result_and_no_errno():
    for camera in "native", "userptr", "read", "nv12m":
        plain = run([], camera, "tour")
        assert plain.stderr == b""
        for options in ["--trace"], ["--stats"], ["--trace", *JSON, "--dump-frames=frames"]:
            assert run(options, camera, "tour").stdout == plain.stdout, (camera, options)


def unharmed(options, **how):
    assert run(options, "mplane", "tour", **how).stdout == run([], "mplane", "tour").stdout


@test
def a_full_disk_does_no_harm():
    if not Path("/dev/full").is_char_device():
        raise Skip("no /dev/full")
    unharmed(["--trace=/dev/full", "--stats"])


@test
def a_closed_pipe_does_no_harm():
    reader, writer = os.pipe()
    os.close(reader)
    unharmed(["--trace", "--stats"], stderr=writer)
    os.close(writer)


@test
def a_stalled_pipe_does_not_hang_the_program():
    reader, writer = os.pipe()
    run(["--trace", *JSON], "userptr", "crowd", stderr=writer)
    assert os.get_blocking(writer)
    os.close(writer)
    with open(reader, "rb") as pipe:
        assert parse(pipe.read())


@test
def a_closed_stderr_does_not_send_lines_to_the_device():
    run(["--trace"], "native:log=log", "capture", preexec_fn=lambda: os.close(2))
    assert "write" not in Path("log").read_text()


@test
def a_file_size_limit_does_no_harm():
    """The limit is above a frame's memory, which the simulator keeps in files."""
    limit = 8 << 20
    with open("trace", "wb") as file:
        file.truncate(limit - 3000)
    with open("trace", "ab") as file:
        unharmed(["--trace", *JSON], stderr=file,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert parse(Path("trace").read_bytes()[limit - 3000:])


@test
def stats_come_once_at_close_or_exit():
    for scenario in "capture", "exit", "read":
        (stats,) = parse(run(["--stats", *JSON], "native", scenario).stderr)
        assert (stats["kind"], stats["frames"], stats["errors"]) == ("stats", FRAMES, 0), stats
        assert stats["bytes_copied"] == 0 and stats["fps"] > 0
        assert 0 < stats["wait_us"]["p90"] <= stats["wait_us"]["max"]


@test
def stats_count_copies():
    (stats,) = parse(run(["--stats", *JSON], "nv16m-padded", "capture").stderr)
    assert stats["bytes_copied"] >= FRAMES * 640 * 360 * 2, stats


@test
def dumps_are_bounded_and_silent():
    done = run(["--dump-frames=frames", "--dump-limit=2"], "userptr", "capture")
    assert len(os.listdir("frames")) == 2 and done.stderr == b""


BARS = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]


@test
def dumps_open_with_no_options_and_show_the_bars():
    if not shutil.which("ffprobe") or not shutil.which("ffmpeg"):
        raise Skip("no ffmpeg")
    cases = [(f"mmap:fmt={fourcc}", "capture") for fourcc in ("YUYV", "YV12", "NV24", "RGBP")]
    cases += [("userptr:fmt=BGR3:pad=64", "capture"), ("nv12m", "capture"), ("mjpeg", "capture"),
              ("read-chunked", "read")]
    for number, (camera, scenario) in enumerate(cases):
        run([f"--dump-frames={number}", "--dump-limit=2"], camera, scenario)
        path = max(Path(str(number)).iterdir())
        probe = subprocess.run(["ffprobe", path], capture_output=True, text=True, check=True)
        assert "640x360" in probe.stderr, probe.stderr
        rgb = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo",
                                       "-pix_fmt", "rgb24", "-"])
        for bar, colour in enumerate(BARS):
            at = (350 * 640 + bar * 80 + 40) * 3
            assert all(abs(rgb[at + i] - 191 * colour[i]) <= 12 for i in range(3)), (camera, bar)


def main():
    failed = False
    for function in TESTS:
        name = function.__name__.replace("_", " ")
        with tempfile.TemporaryDirectory() as directory:
            os.chdir(directory)
            try:
                function()
                print(f"ok - {name}")
            except Skip as why:
                print(f"ok - {name} # SKIP {why}")
            except Exception:
                failed = True
                print(f"not ok - {name}")
                print(re.sub("(?m)^", "# ", traceback.format_exc().rstrip()))
            os.chdir(BUILD)
    return failed


if __name__ == "__main__":
    sys.exit(main())
