#!/bin/bash
# Planes are joined page by page, so what is copied depends on the size of a page.
# kernels: 6.1 arm64
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

load_nodes /dev/stdin <<'END'
0 native single scaler -
1 camera multi  scaler mmap:fmt=NM12
END
textured native camera
page=$(getconf PAGESIZE)

# copies BYTES SIZE: true if the shim copies that much of each frame, and the frame is right.
# shellcheck disable=SC2317 # called through check
copies() {
	client grab "$(node native)" "NV12:$2" >/tmp/frame 2>/dev/null
	prints /tmp/frame shimmed --stats grab "$(node camera)" "NV12:$2" 2>/tmp/stats || return
	cat /tmp/stats
	[[ $(</tmp/stats) =~ frames=([1-9][0-9]*),.*bytes_copied=([0-9]+) ]] &&
		((BASH_REMATCH[2] == BASH_REMATCH[1] * $1))
}

# The luma fills whole pages of 16 KiB, of 4 KiB alone, and of neither.
for size in 512x320 640x480 640x360; do
	luma=$((${size/x/*}))
	expected=$((luma % page ? luma % page + luma / 2 : 0))
	check "NV12M at $size: $expected bytes are copied with pages of $page" copies $expected $size
done
finish
