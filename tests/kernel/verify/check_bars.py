"""check_bars.py DIRECTORY...: each must hold one dump, of the 75% colour bars."""

import re
import sys
from pathlib import Path

BARS = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]


def y4m_bars(data):
    head = re.match(rb"YUV4MPEG2 W(\d+) H(\d+) .* C(\d+).*\nFRAME\n", data)
    width, height = int(head[1]), int(head[2])
    across, down = {b"420": (2, 2), b"422": (2, 1), b"444": (1, 1)}[head[3]]
    luma = width * height
    chroma = luma // across // down
    samples = data[head.end():]
    assert len(samples) == luma + 2 * chroma
    for x in range(width // 16, width, width // 8):
        y = 1.164 * (samples[luma - width + x] - 16)
        u, v = (samples[luma + n * chroma - (width - x) // across] - 128 for n in (1, 2))
        yield y + 1.596 * v, y - 0.392 * u - 0.813 * v, y + 2.017 * u


def netpbm_bars(data, depth):
    head = re.match(rb"P[56]\n(\d+) (\d+)\n255\n", data)
    width, height = int(head[1]), int(head[2])
    assert len(data) == head.end() + width * height * depth
    row = data[-width * depth:]
    return [row[x * depth:(x + 1) * depth] for x in range(width // 16, width, width // 8)]


def shows_bars(path):
    data = path.read_bytes()
    if path.suffix == ".pgm":
        greys = [grey for (grey,) in netpbm_bars(data, 1)]
        return greys == sorted(set(greys), reverse=True) and greys[0] > 160
    bars = y4m_bars(data) if path.suffix == ".y4m" else netpbm_bars(data, 3)
    return all(abs(got - 191 * lit) < 16 for bar, colour in zip(bars, BARS, strict=True)
               for got, lit in zip(bar, colour))


wrong = [name for name in sys.argv[1:] if not shows_bars(*Path(name).iterdir())]
sys.exit(f"no bars in {wrong}" if wrong else 0)
