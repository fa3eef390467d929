#!/bin/bash
# The parts of scripts/test that decide what runs, and that say what did not.
# shellcheck source=tests/tools.sh disable=SC2317
. "$(dirname "$0")/../../tools.sh"
# shellcheck source=scripts/compilers.sh
. "$top/scripts/compilers.sh"
# shellcheck source=scripts/tap.sh
. "$top/scripts/tap.sh"

test_another_compiler_stands_in_for_a_missing_one() {
	local triplet
	local -A machines=([aarch64]=AArch64 [arm]=ARM [i686]=80386)
	need clang readelf "${cross_triplets[@]/%/-ld}"
	mkdir bin
	ln -s /usr/bin/* bin
	rm -f bin/*-linux-gnu*-gcc
	PATH=$PWD/bin
	lacks_a_cross_compiler
	provide_cross_compilers "$PWD/stand-ins"
	for triplet in "${cross_triplets[@]}"; do
		"$triplet-gcc" "$fixtures/loaded.c" -o program
		contains "$(readelf -h program)" "${machines[${triplet%%-*}]}"
	done
}

test_a_skipped_part_stands_out() {
	printf '%s\n' 'ok - cross: i686: builds' 'ok - cross: armhf # SKIP no compiler' \
		'ok - cross: aarch64 # SKIP no compiler' 'ok - kernel # SKIP no qemu' \
		'ok - check: queue/a_case # SKIP this driver has no requests' >results
	run 0 untested results
	same "$out" "NOT TESTED: cross: armhf (no compiler)
NOT TESTED: cross: aarch64 (no compiler)
NOT TESTED: kernel (no qemu)"
	echo 'ok - tools: '{a,b}' # SKIP jq is missing'$'\n' | sed 's/^ //' >results
	run 0 untested results
	same "$out" 'NOT TESTED: 2 tests (jq is missing)'
}

run_tests
