#!/bin/bash
# Compressed data that read() delivers in arbitrary pieces, to a program that is slow to requeue.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

cd "$(mktemp -d)" || exit

stream_is_whole() {
	shimmed save "$(node mpeg)" piece{100..139} && cat piece??? >stream &&
		cmp -n "$(stat -c %s stream)" stream /run/replay/mpeg
}
head -c 8M /dev/urandom >/run/replay/mpeg
check "a byte stream loses nothing" stream_is_whole

one_picture_each() {
	local buffer
	shimmed save "$(node mjpeg)" buffer{1..9} || return
	for buffer in buffer?; do
		cmp "$buffer" 1.jpg || cmp "$buffer" 2.jpg || cmp "$buffer" 3.jpg || return
	done
}
# The first two fit in one piece together, and the third takes several.
ffmpeg -v error -f lavfi -i color=red:640x360 -f lavfi -i color=blue:640x360 \
	-f lavfi -i testsrc2=640x360 -map 0 -frames:v 1 1.jpg -map 1 -frames:v 1 2.jpg \
	-map 2 -frames:v 1 -q:v 2 3.jpg
cat {1,2,3}.jpg >/run/replay/mjpeg
check "each MJPEG buffer holds one picture" one_picture_each
finish
