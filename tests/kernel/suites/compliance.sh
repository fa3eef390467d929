#!/bin/bash
# v4l2-compliance finds no failure, and streams by every method, in both APIs.
# It calls a method that a node refuses "OK (Not Supported)", so the totals alone prove little.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

load_nodes <(
	cat "$SRCDIR/tests/kernel/nodes"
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
	grep -aq 'Succeeded: [0-9]*, Failed: 0,' "$1"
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

# An exporter needs as many planes as any node, and as large.
for pair in single:YUYV multi:NM16; do
	planes=${pair%:*}
	for exporter in exporter{0,1}; do
		v4l2-ctl -d "$(node "$exporter")" -v "width=1920,height=1080,pixelformat=${pair#*:}" \
			&>/dev/null
	done
	steady "${CAMERAS[@]}"
	two_at_a_time comply "${DISPLAYS[@]}" "${CAMERAS[@]}"
done
finish
