#!/bin/bash
# A single-planar program gets from multi-planar vicodec what a multi-planar one gets with no shim.
# The client itself checks LAST, EPIPE, timestamps, source changes, and the decoded pictures.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

# both_ways NAME COMMAND DECODER
both_ways() {
	local arguments=("$2" "$(node encoder)" "$(node "$3")")
	client -m "${arguments[@]}" >/tmp/expected || : >/tmp/expected
	check "$1 by MMAP" prints /tmp/expected shimmed "${arguments[@]}"
	check "$1 by USERPTR" prints /tmp/expected shimmed -u "${arguments[@]}"
}

both_ways "two clips are encoded and decoded" transcode decoder
both_ways "the stateless decoder takes a request" stateless stateless-decoder
finish
