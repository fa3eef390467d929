#!/bin/bash
# Frames that cross the shim equal the native node's, byte for byte.
# kernels: 6.1 arm64
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

cameras=(read read-chunked userptr mplane mplane-userptr mmap single-open no-try fixed-format)
textured native "${cameras[@]}" nv12m nv16m-padded hdmi-in userptr-refused spare-mplane
! is_brief || cameras=(read userptr)

# same_as_native NAME 'PICTURE...' ARG...: the client's arguments, up to the pictures.
same_as_native() {
	local pictures
	read -r -a pictures <<<"$2"
	[[ -e /tmp/$2 ]] || client grab "$(node native)" "${pictures[@]}" >"/tmp/$2" 2>/dev/null
	check "$1" prints "/tmp/$2" shimmed "${@:3}" "${pictures[@]}"
}

every_method() {
	same_as_native "$1 by MMAP" "$2" grab "$(node "$1")"
	same_as_native "$1 by USERPTR" "$2" -u grab "$(node "$1")"
	same_as_native "$1 by read()" "$2" -r grab "$(node "$1")"
}

for camera in "${cameras[@]}"; do
	every_method "$camera" YUYV:640x360
done
every_method nv12m NV12:640x360
every_method nv16m-padded NV16:640x360
every_method hdmi-in BGR3:640x360
every_method userptr-refused NV12:640x360

for camera in read read-chunked single-open userptr; do
	same_as_native "$camera stops, changes format and starts again" \
		'YUYV:640x360 NV12:320x180 RGB3:640x480' grab "$(node "$camera")"
done

narrow spare-mplane mmap:pad=64
for format in YUYV NV12 YU12 BGR3; do
	same_as_native "padded $format in one plane" "$format:640x360" grab "$(node spare-mplane)"
done

dd_frames() {
	timeout 120 "$SHIM" dd if="$(node "$1")" bs="$2" count="$3" iflag=fullblock status=none
}
cat /tmp/YUYV:640x360{,,} >/tmp/three
for camera in mmap userptr mplane; do
	v4l2-ctl -d "$(node "$camera")" -v width=640,height=360,pixelformat=YUYV &>/dev/null
	check "dd reads whole frames from $camera" prints /tmp/three dd_frames "$camera" 460800 3
	check "dd reads pieces of frames from $camera" prints /tmp/three dd_frames "$camera" 1000 \
		1382400B
done
finish
