# shellcheck shell=bash
# For the tests in this directory and below to source. They run at the top of the build directory.

set -u
unset "${!V4L2_SHIM_@}" LD_PRELOAD
export LC_ALL=C
# shellcheck source=tests/skip.sh
. "${BASH_SOURCE[0]%/*}/../skip.sh"

# LD_PRELOAD cannot hold a space, which the path of the build directory may.
scratch=$(mktemp -d)
ln -s "$PWD/libv4l2-shim.so" "$PWD/libv4l2-sim.so" "$scratch"
shim=$scratch/libv4l2-shim.so
sim=$scratch/libv4l2-sim.so
trap 'rm -rf "$scratch"' EXIT

passed=0
failed=0

# check NAME COMMAND...: a command that exits with 77 prints why it cannot run.
check() {
	local name=$1 status=0
	shift
	("$@") >"$scratch/output" 2>&1 || status=$?
	case $status in
	0)
		echo "ok - $name"
		passed=$((passed + 1))
		;;
	77) echo "ok - $name # SKIP $(tail -n 1 "$scratch/output")" ;;
	*)
		echo "not ok - $name"
		echo "# status $status"
		sed -e 's/^\(# \)\{0,1\}/# /' -e 40q "$scratch/output"
		failed=$((failed + 1))
		;;
	esac
}

# The status for the script to end with.
finish() {
	((failed == 0)) || return 1
	((passed)) || return 77
}

need_library() {
	[[ -z $(preloaded "$1" tests/sim/host/bystander 2>&1 >/dev/null) ]] || skip "$1 is missing"
}

# preloaded LIBRARIES COMMAND...: the time limit only turns a hang into a failure.
preloaded() {
	timeout -k 5 600 env "LD_PRELOAD=$1" "${@:2}"
}

# on DEVICES COMMAND...: runs it under the shim, on simulated devices.
on() {
	V4L2_SIM=$1 preloaded "$shim $sim" "${@:2}"
}
