#!/bin/bash
# Frames that have all their pixels, and something else wrong.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

cd "$(mktemp -d)" || exit
load_nodes <(
	rows field rounded webcam-no-eoi
	rows nodes native
	echo '0 webcam-whole uvcvideo MJPG:640x360@15'
)
textured native rounded

client grab "$(node native)" YUYV:640x360 >exact 2>/dev/null
check "a size that the driver rounds up is exact by MMAP" \
	prints exact shimmed grab "$(node rounded)" YUYV:640x360
check "a size that the driver rounds up is exact by read()" \
	prints exact shimmed -r grab "$(node rounded)" YUYV:640x360

shimmed grab "$(node webcam-whole)" BGR3:640x360 >decoded 2>/dev/null
check "MJPEG with no end marker is decoded in full" \
	prints decoded shimmed grab "$(node webcam-no-eoi)" BGR3:640x360
client grab "$(node webcam-whole)" MJPG:640x360 2>/dev/null | head -c -2 >unmarked
check "MJPEG with no end marker is passed on as it is" \
	prints unmarked shimmed grab "$(node webcam-no-eoi)" MJPG:640x360
finish
