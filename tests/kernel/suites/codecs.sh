#!/bin/bash
# A program of either API gets from multi-planar vicodec what a multi-planar one gets with no shim.
# The client itself checks LAST, EPIPE, timestamps, source changes, and the decoded pictures.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

# both_ways NAME COMMAND DECODER
both_ways() {
	local arguments=("$2" "$(node encoder)" "$(node "$3")")
	client -m "${arguments[@]}" >/tmp/expected || : >/tmp/expected
	check "$1 by MMAP" prints /tmp/expected shimmed "${arguments[@]}"
	check "$1 by USERPTR" prints /tmp/expected shimmed -u "${arguments[@]}"
	check "$1 in the multi-planar API" prints /tmp/expected shimmed -m "${arguments[@]}"
}

both_ways "two clips are encoded and decoded" transcode decoder
both_ways "the stateless decoder takes a request" stateless stateless-decoder

textured native mplane read
client -m record "$(node encoder)" "$(node native)" >/tmp/expected || : >/tmp/expected
for camera in native mplane read; do
	check "a single-planar program records $camera through the multi-planar encoder" \
		prints /tmp/expected shimmed -m record "$(node encoder)" "$(node $camera)"
done
finish
