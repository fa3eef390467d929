#!/bin/bash
# The behaviour suite on simulated devices. The guest runs all of it everywhere.
# shellcheck source=tests/sim/behaviour/simulated.sh
. "$(dirname "$0")/simulated.sh"

shim=$PWD/libv4l2-shim.so

one_api() {
	local planes
	for planes in single multi native; do
		V4L2_SHIM_PLANES=$planes suite "one API as $planes" "$1" "$shim $simulator" 'flow/device_*'
	done
}

in_every_way() {
	suite plain "$1" "$shim $simulator"
	with_fences fences "$1" "$shim $simulator" fences faults
	V4L2_SHIM_PLANES=multi suite multi "$1" "$shim $simulator" --quick planes queue bad_input
	one_api "$1"
}

beside_allocator() {
	local allocator
	allocator=$(library "$1") || return
	suite "after $1" read "$allocator $shim $simulator" --quick harmless processes signals
	suite "before $1" read "$shim $allocator $simulator" --quick harmless processes signals
}

start_runs
for device in read nv16m-padded write-out; do
	in_parallel 8 in_every_way $device
done
for device in native native-out; do
	in_parallel 8 suite 'without the shim' $device "$simulator" --quick
done
for device in read-chunked userptr mplane mplane-userptr hdmi-in mmap dmabuf mplane-out; do
	in_parallel 8 suite plain $device "$shim $simulator" flow planes 'allocation/expbuf_*'
	in_parallel 8 one_api $device
done
for device in mmap mplane-userptr; do
	in_parallel 8 suite 'past the layers' $device "$shim $simulator" --quick
done
V4L2_SHIM_THREADS=3 V4L2_SHIM_FORMAT=YUYV in_parallel 8 suite converted mmap:fmt=UYVY \
	"$shim $simulator" --quick
in_parallel 8 suite plain read:one-open "$shim $simulator" 'habits/subscription_*' 'flow/*/mmap'
for allocator in libjemalloc.so.2 libtcmalloc_minimal.so.4; do
	in_parallel 8 beside_allocator $allocator
done
finish_runs
