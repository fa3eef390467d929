#!/bin/bash
# Everyday programs, which do much with descriptors and nothing with video, behave the same.
# shellcheck source=tests/sim/common.sh
. "${0%/*}/../common.sh"

workloads=$(cd "${0%/*}/workloads" && pwd)
unset MAKEFLAGS MAKELEVEL MFLAGS "${!GIT_@}"

outcome() {
	rm -rf "$scratch/work"
	mkdir "$scratch/work" && cd "$scratch/work" && HOME=$PWD preloaded "$@" 2>&1 </dev/null
}

behaves_the_same() {
	need "$1"
	(outcome "" "${@:2}") >"$scratch/without" || {
		cat "$scratch/without"
		return 1
	}
	(outcome "$shim" "${@:2}" || echo "status $?") >"$scratch/with"
	diff "$scratch/without" "$scratch/with"
}

check "bash behaves the same" behaves_the_same bash bash "$workloads/redirections.sh"
check "git behaves the same" behaves_the_same git bash "$workloads/history.sh"
check "make behaves the same" behaves_the_same make make -s -j4 -f "$workloads/jobs.mk"
check "python3 behaves the same" behaves_the_same python3 python3 "$workloads/descriptors.py"
finish
