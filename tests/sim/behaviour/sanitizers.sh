#!/bin/bash
# The behaviour suite on simulated devices, with the library under ASan, UBSan and TSan.
# shellcheck source=tests/sim/behaviour/simulated.sh
. "$(dirname "$0")/simulated.sh"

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
	suite "$1" "$2" "$libraries" --skips="$here/$1.skips" "${@:3}"
}

# With symbols, TSan would call the shim's mmap() before it is ready to. Use addr2line on a report.
export TSAN_OPTIONS=symbolize=0

fenced() {
	V4L2_SHIM_FENCES=1 sanitized "$1" "$2" --fences "${@:3}"
}

converted() {
	V4L2_SHIM_THREADS=3 V4L2_SHIM_FORMAT=YUYV sanitized "$@"
}

# both_ways HOW DEVICE [PATTERN...]
both_ways() {
	in_parallel 8 "$1" asan "$2" --quick
	in_parallel 8 "$1" tsan "$2" threads 'flow/*/mmap' 'epoll/edges_*' 'waiting/sleeper_*' "${@:3}"
}

start_runs
for device in read nv12m userptr-out; do
	both_ways fenced $device 'fences/*/mmap'
done
# Without fences, calls go past the layers.
for device in mmap mplane-userptr; do
	both_ways sanitized $device
done
both_ways converted mmap:fmt=UYVY
finish_runs
