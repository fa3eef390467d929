# shellcheck shell=bash
# For scripts that run the suite on simulated devices, from the build directory, to source.
set -u
here=$(dirname "$(readlink -f "$0")")
# shellcheck source=tests/sim/behaviour/runs.sh
. "$here/runs.sh"

logs=tests/sim/behaviour/logs/$(basename "$0" .sh)
# shellcheck disable=SC2034 # for the scripts that source this one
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

# library NAME: prints the path of one of the system's libraries.
library() {
	local path
	path=$(${CC:-cc} -print-file-name="$1") && [[ -e $path ]] && echo "$path" && return
	echo "ok - the suite with $1 # SKIP it is not installed" >&2
	return 1
}
