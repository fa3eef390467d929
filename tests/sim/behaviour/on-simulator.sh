#!/bin/bash
# The behaviour suite on simulated devices, for `make check`. The guest runs all of it everywhere.
# It runs in the build directory, and leaves each run's full output in tests/sim/behaviour/logs.
set -u
here=$(dirname "$(readlink -f "$0")")
# shellcheck source=tests/sim/behaviour/runs.sh
. "$here/runs.sh"

logs=tests/sim/behaviour/logs
shim=$PWD/libv4l2-shim.so
simulator=$PWD/libv4l2-sim.so
unset "${!V4L2_SHIM_@}"

# suite NAME DEVICE LIBRARIES [ARG...]
suite() {
	run "$2 $1" env V4L2_SIM="$2:fps=200:min=1:heap" LD_PRELOAD="$3" \
		tests/sim/behaviour/behaviour --skips="$here/simulator.skips" /dev/video0 "${@:4}"
}

with_fences() {
	V4L2_SHIM_FENCES=1 suite "$1" "$2" "$3" --fences "${@:4}"
}

in_every_way() {
	suite plain "$1" "$shim $simulator"
	with_fences fences "$1" "$shim $simulator" fences faults
	V4L2_SHIM_PLANES=multi suite multi "$1" "$shim $simulator" --quick planes queue bad_input
}

# library NAME: prints the path of one of the system's libraries.
library() {
	local path
	path=$(${CC:-cc} -print-file-name="$1") && [[ -e $path ]] && echo "$path" && return
	echo "ok - the suite with $1 # SKIP it is not installed" >&2
	return 1
}

beside_allocator() {
	local allocator
	allocator=$(library "$1") || return
	suite "after $1" read "$allocator $shim $simulator" --quick harmless processes signals
	suite "before $1" read "$shim $allocator $simulator" --quick harmless processes signals
}

# sanitized NAME DEVICE [ARG...]
sanitized() {
	local runtime libraries built=$PWD/tests/sim/behaviour/$1/libv4l2-shim.so
	if [[ ! -e $built ]]; then
		echo "ok - $2 $1 # SKIP this build has no sanitizers"
		return
	fi
	runtime=$(library "lib$1.so") || return
	libraries="$runtime $built $simulator"
	# From above the shim, TSan would ignore the locks taken within a call that it knows to block.
	[[ $1 != tsan ]] || libraries="$built $simulator $runtime"
	with_fences "$1" "$2" "$libraries" --skips="$here/$1.skips" "${@:3}"
}

# With symbols, TSan would call the shim's mmap() before it is ready to. Use addr2line on a report.
export TSAN_OPTIONS=symbolize=0

start_runs
for device in read nv16m-padded write-out; do
	in_parallel 8 in_every_way $device
done
for device in read nv12m userptr-out; do
	in_parallel 8 sanitized asan $device --quick
	in_parallel 8 sanitized tsan $device \
		threads 'fences/*/mmap' 'flow/*/mmap' 'epoll/edges_*' 'waiting/sleeper_*'
done
for device in native native-out; do
	in_parallel 8 suite 'without the shim' $device "$simulator" --quick
done
for device in read-chunked userptr mplane mplane-userptr hdmi-in mmap dmabuf mplane-out; do
	in_parallel 8 suite plain $device "$shim $simulator" flow planes 'allocation/expbuf_*'
done
in_parallel 8 suite plain read:one-open "$shim $simulator" 'habits/subscription_*' 'flow/*/mmap'
for allocator in libjemalloc.so.2 libtcmalloc_minimal.so.4; do
	in_parallel 8 beside_allocator $allocator
done
finish_runs
