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
	with_fences "$1" "$2" "$libraries" --skips="$here/$1.skips" "${@:3}"
}

# With symbols, TSan would call the shim's mmap() before it is ready to. Use addr2line on a report.
export TSAN_OPTIONS=symbolize=0

start_runs
for device in read nv12m userptr-out; do
	in_parallel 8 sanitized asan $device --quick
	in_parallel 8 sanitized tsan $device \
		threads 'fences/*/mmap' 'flow/*/mmap' 'epoll/edges_*' 'waiting/sleeper_*'
done
finish_runs
