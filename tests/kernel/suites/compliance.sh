#!/bin/bash
# v4l2-compliance finds no failure, and streams by every method, in both APIs.
# It calls a method that a node refuses "OK (Not Supported)", so the totals alone prove little.
# CAMERA may hold a pattern that picks a few nodes.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

mapfile -t displays < <(printf '%s\n' "${DISPLAYS[@]}" | grep -xE "${CAMERA:-.*}")
mapfile -t cameras < <(printf '%s\n' "${CAMERAS[@]}" | grep -xE "${CAMERA:-.*}")
load_nodes <(
	rows nodes "${displays[@]}" "${cameras[@]}"
	printf '%s\n' '50 exporter0 multi capture -' '51 exporter1 multi capture -'
)

streamed() {
	local results
	results=$(tr '\r' '\n' <"$1" | grep -a "test $2")
	echo "$results"
	[[ $results == *": OK"* && $results != *"Not Supported"* && $results != *FAIL* ]]
}

is_clean() {
	grep -aE 'fail:|FAIL|Succeeded' "$1"
	grep -aq 'Succeeded: [0-9]*, Failed: 0,' "$1" || has_only_the_drivers_failure "$1"
}

# v4l2-compliance 1.30.1 knows the shape that vivid's pixel array control had before a fix that
# stable kernels have taken. That failure is excused only where vivid has it with no shim.
has_only_the_drivers_failure() {
	grep -q 'vivid pixel array control test failed' alone.failures &&
		grep -aq 'Succeeded: [0-9]*, Failed: 1,' "$1" && failures_in "$1" | cmp - alone.failures
}

failures_in() {
	grep -aE 'fail:|FAIL' "$1"
}

comply() {
	local log=$1.$planes.log name="$1, --planes=$planes" method
	# shellcheck disable=SC2016 # for the shell under the wrapper to expand
	timeout -k 2 300 "$SHIM" --planes="$planes" sh -c 'LD_PRELOAD=$0:$LD_PRELOAD exec "$@"' \
		"$BUILD/tests/kernel/compliance-adapter.so" v4l2-compliance -d "$(node "$1")" \
		--expbuf-device "$(node "exporter$2")" --streaming=10 &>"$log"
	check "$name: no failure" is_clean "$log"
	for method in read/write MMAP USERPTR DMABUF; do
		check "$name: streams by $method" streamed "$log" "$method"
	done
}

LD_PRELOAD=$BUILD/tests/kernel/compliance-adapter.so v4l2-compliance -d "$(node exporter0)" &>alone.log
failures_in alone.log >alone.failures

# An exporter needs as many planes as any node, and as large.
for pair in single:YUYV multi:NM16; do
	planes=${pair%:*}
	for exporter in exporter{0,1}; do
		v4l2-ctl -d "$(node "$exporter")" -v "width=1920,height=1080,pixelformat=${pair#*:}" \
			&>/dev/null
	done
	steady "${cameras[@]}"
	two_at_a_time comply "${displays[@]}" "${cameras[@]}"
done
finish
