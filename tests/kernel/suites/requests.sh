#!/bin/bash
# A control and a buffer travel in one request through plane translation.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

textured native mplane nv12m nv16m-padded
v4l2-ctl -d "$(node native)" -c brightness=90 &>/dev/null

for pair in mplane:YUYV nv12m:NV12 nv16m-padded:NV16; do
	name=${pair%:*} picture=${pair#*:}:640x360
	client grab "$(node native)" "$picture" >/tmp/darker 2>/dev/null
	check "$name takes a request" prints /tmp/darker shimmed request "$(node "$name")" "$picture" 90
done
for name in read userptr mplane-userptr; do
	check "$name has no requests, and says EBADR" shimmed no-requests "$(node "$name")"
done
finish
