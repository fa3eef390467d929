#!/bin/bash
# Both releases of v4l2loopback, on which a mere question can change what a program may do next.
# shellcheck disable=SC2317 # the functions are called through check
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

cd "$(mktemp -d)" || exit
load_field loopback{,15}{,-idle}
frame_size=$((640 * 360 * 2))
# Each write() is one frame to a loopback, and the client writes a small one in one piece.
head -c $((320 * 180 * 2)) /dev/urandom >noise

under_shim() {
	timeout 120 "$SHIM" "$@"
}

# frames NAME OPTION [WRAPPER...]: prints two.
frames() {
	timeout 120 "${@:3}" v4l2-ctl -d "$(node "$1")" "$2" --stream-count=2 --stream-to=- 2>/dev/null
}

copies_nothing() {
	says 'frames=2,.* bytes_copied=0$' under_shim --stats v4l2-ctl -d "$(node "$1")" \
		--stream-mmap --stream-count=2
}

# The bar on the left is grey.
converts() {
	under_shim v4l2-ctl -d "$(node "$1")" -v pixelformat=BGR3 --stream-mmap --stream-count=1 \
		--stream-to=converted && [[ $(stat -c %s converted) == $((640 * 360 * 3)) ]] &&
		says '^( +(189|19[0-3])){3}$' od -An -tu1 -N3 converted
}

# diagnosis NAME: the doctor's, which must not call the node busy.
diagnosis() {
	local report
	report=$("$BUILD/v4l2-shim-doctor" --json "$(node "$1")")
	echo "$report"
	[[ $report == *'"v4l2 loopback"'* && $report != *'"busy"'* ]]
}

has_grown() {
	(($(stat -c %s "$1") >= $2))
}

# reader_survives NAME COMMAND...: one that streams without the shim gets more frames afterwards.
reader_survives() (
	: >stream
	v4l2-ctl -d "$(node "$1")" --stream-mmap --stream-to=stream &>reader.log &
	reader=$!
	trap 'kill $reader; wait $reader' EXIT
	eventually has_grown stream "$frame_size"
	"${@:2}" >/dev/null
	enough=$(($(stat -c %s stream) + 6 * frame_size))
	until has_grown stream "$enough"; do
		kill -0 "$reader" || { cat reader.log; exit 1; }
		sleep 0.1
	done
)

try_readers() {
	local path
	path=$(node "$1")
	frames "$1" --stream-mmap >bars
	check "$1 is read by MMAP" prints bars frames "$1" --stream-mmap "$SHIM"
	check "$1 is read by MMAP with no copy" copies_nothing "$1"
	check "$1 is read by USERPTR" prints bars frames "$1" --stream-user "$SHIM"
	check "$1 is read by read()" prints bars under_shim dd if="$path" bs=$frame_size count=2
	check "$1 is converted" converts "$1"
	check "$1: the doctor finds it usable" says '"usable": *true' diagnosis "$1"
	check "$1: the doctor does not call it busy" diagnosis "$1"
	check "$1: the doctor leaves a reader alone" \
		reader_survives "$1" "$BUILD/v4l2-shim-doctor" "$path"
	check "$1: a program that only looks leaves a reader alone" \
		reader_survives "$1" under_shim v4l2-ctl -d "$path" --all --list-formats-ext
}

# A writer may have set the format, and not yet shown a frame.
shows_noise() {
	[[ $(v4l2-ctl -d "$(node "$1")" --info) == *'Video Capture'* ]] &&
		frames "$1" --stream-mmap | tail -c "$(stat -c %s noise)" | cmp -s - noise
}

# arrives NAME COMMAND...: what the command writes under the shim reaches a reader without it.
arrives() (
	timeout 120 "$SHIM" "${@:2}" <noise &
	writer=$!
	trap 'kill $writer; wait $writer; reset_node "$1"' EXIT
	until shows_noise "$1"; do
		kill -0 "$writer" || exit
		sleep 0.1
	done
)

takes_a_feeder() {
	feed "$1" && prints bars frames "$1" --stream-mmap
}

try_writers() {
	local path client=$BUILD/tests/kernel/client
	path=$(node "$1")
	check "$1 is written by MMAP" arrives "$1" "$client" send "$path" YUYV:320x180
	check "$1 is written by USERPTR" arrives "$1" "$client" -u send "$path" YUYV:320x180
	check "$1 is written by write()" arrives "$1" "$client" -r send "$path" YUYV:320x180
	check "$1 is written by ffmpeg" arrives "$1" ffmpeg -nostdin -v error -re -stream_loop -1 \
		-f rawvideo -pix_fmt yuyv422 -s 320x180 -i noise -f v4l2 "$path"
	check "$1: the doctor does not call it busy" diagnosis "$1"
	check "$1: the doctor leaves it free for a writer" takes_a_feeder "$1"
}

for name in loopback loopback15; do
	try_readers $name
	try_writers $name-idle
done
finish
