#!/bin/bash
# 10,000 cycles of open, stream and close, and a million frames, shared among the kinds of device.
# shellcheck source=tests/sim/common.sh
. "${0%/*}/../common.sh"

# stays_flat DEVICE ARG...
stays_flat() {
	[[ $# -lt 4 ]] || need_library libyuv.so.0
	on "$1" tests/sim/host/flat "${@:2}"
}

while read -r device fourcc; do
	name=$device${fourcc:+ as $fourcc}
	device+=:any-size:size=32x16:fps=0
	check "$name: 2,000 cycles" stays_flat "$device" cycles 2000 ${fourcc:+"$fourcc"}
	check "$name: 200,000 frames" stays_flat "$device" frames 200000 ${fourcc:+"$fourcc"}
done <<END
read
mplane-userptr
nv12m
nv16m-padded
mmap:fmt=YUYV YU12
END
finish
