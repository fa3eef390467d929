#!/bin/sh
# Runs the example on the simulated camera, from the build directory.
export V4L2_SIM=read:fps=0 LD_PRELOAD="$PWD/libv4l2-sim.so"
status=0

expect() {
	name=$1 wanted=$2
	shift 2
	if [ "$(./v4l2-shim "$@" examples/fences 2>&1 | tail -n 1)" = "$wanted" ]; then
		echo "ok - $name"
	else
		echo "not ok - $name"
		status=1
	fi
}

expect "the fence example gets its frames" "buffer 1: done" --fences
expect "the fence example notices a missing --fences" "no out-fence: run this under v4l2-shim --fences"
exit $status
