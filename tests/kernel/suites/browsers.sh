#!/bin/bash
# browsers.sh [chromium|firefox]...: each browser starts once under the shim, and takes pictures
# with every camera that it lists. The host judges them, and the trace in BROWSER.log.
# runs: by name
# order: last
# verify: "$SRCDIR/tests/kernel/verify/browsers.py" .
# shellcheck disable=SC2317 # visit_* are called by name
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

(($#)) || set -- chromium firefox

# two_way_loopback NAME DRIVER NUMBER: a fed node that says it is both capture and output.
# It keeps the default max_buffers: docs/compatibility.md says what more do to Firefox.
two_way_loopback() {
	insmod "$drivers/$2.ko" video_nr="$3" exclusive_caps=0 &&
		ln -s "/dev/video$3" "$by_name/$1" && feed "$1" &&
		says 'Device Caps.*Video Capture.*Video Output' v4l2-ctl -d "$by_name/$1" --info
}

# visit NAME COMMAND...: as an ordinary user, since Chromium's sandbox refuses root.
visit() {
	HOME=$home "$SRCDIR/tests/kernel/programs/browse" "$1" \
		setpriv --reuid=nobody --regid=nogroup --groups=video \
		"$home/v4l2-shim" --trace --stats "${@:2}" 2>&1 | cat >"$1.log"
	((PIPESTATUS[0] == 0)) || { tail -n 20 "$1.log" && false; }
}

# Its processes give up after 15 s without word from the first, which is too soon for an emulator.
visit_chromium() {
	visit chromium chromium --headless --disable-gpu --no-first-run --disable-background-networking \
		--disable-component-update --disable-extensions --no-proxy-server --ipc-connection-timeout=900 \
		--use-fake-ui-for-media-stream --user-data-dir="$home/chromium"
}

visit_firefox() {
	install -d -o nobody "$home/firefox"
	printf 'user_pref("%s", %s);\n' media.navigator.permission.disabled true \
		dom.ipc.processPrelaunch.enabled false browser.newtab.preload false \
		network.captive-portal-service.enabled false network.connectivity-service.enabled false \
		>"$home/firefox/user.js"
	visit firefox firefox-esr --headless --profile "$home/firefox"
}

load_field contig-nv12m rk-hdmi rk-isp webcam
rmmod vicodec
rm "$(node mpeg)" "$(node mjpeg)"
find -L "$by_name" -type l -delete
for camera in contig-nv12m rk-hdmi rk-isp; do
	v4l2-ctl -d "$by_name/$camera" -c osd_text_mode=2 &>/dev/null
done
check "v4l2loopback 0.12 is capture and output" two_way_loopback two-way loopback12 60
check "v4l2loopback 0.15 is capture and output" two_way_loopback two-way15 loopback15 62
chgrp video /dev/video* && chmod g+rw /dev/video*

# That user may be unable to reach the build directory.
home=/run/browsers
install -d -o nobody $home
cp "$SHIM" "$BUILD/libv4l2-shim.so" $home

echo "$@" >browsers
for camera in contig-nv12m rk-hdmi rk-isp webcam two-way two-way15; do
	echo "$camera $(basename "$(node $camera)")"
done >cameras
for browser; do
	check "$browser runs the page to its end" "visit_$browser"
	[[ $browser != chromium ]] || check "chromium had its sandbox on" test -e chromium.confined
done
finish
