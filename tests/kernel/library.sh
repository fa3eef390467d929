# shellcheck shell=bash
# Functions for scripts that run in the guest: . "$GUEST_LIB"

# shellcheck source=tests/kernel/machine/devices.sh
. "$SRCDIR/tests/kernel/machine/devices.sh"

failures=0

# The nodes on which every program and v4l2-compliance must work.
# shellcheck disable=SC2034
{
	CAMERAS=(native read read-chunked userptr mplane mplane-userptr nv12m nv16m-padded hdmi-in mmap)
	DISPLAYS=(native-out write-out userptr-out mplane-out)
}

# The nodes of ./field that have a picture to give.
# shellcheck disable=SC2034
FIELD_CAMERAS=(contig-nv12m contig-padded rk-hdmi hdmi-bridge rk-isp bayer8 bayer10 tv-fields rounded
	webcam webcam-mjpeg webcam-no-eoi pipeline-raw pipeline-isp loopback loopback15)

is_arm() {
	[[ $HOSTTYPE == aarch64 ]]
}

# True under `run -b`, which asks a suite for a sample of its cases.
is_brief() {
	[[ ${BRIEF:-} == true ]]
}

# node NAME: prints the path of a device of ./nodes, such as /dev/video6.
node() {
	readlink -e "/dev/v4l/by-name/$1"
}

# narrow NAME LIMITS: changes what a device offers, as in `narrow spare mmap:fmt=NV24:pad=64`.
narrow() {
	echo "/dev/v4l/by-name/$1:$2" >/sys/module/narrow/parameters/node ||
		echo "not ok - $1 is narrowed to $2"
}

# load_nodes [TABLE]: replaces all devices with fresh ones, from a table like ./nodes.
load_nodes() {
	"$SRCDIR/tests/kernel/machine/load-drivers" "$@" || echo "not ok - the devices are loaded"
}

# rows TABLE NAME...: prints those rows of ./nodes or ./field.
rows() {
	local IFS='|'
	grep -E "^[^# ]+ +(${*:2}) " "$SRCDIR/tests/kernel/$1"
}

# load_field [NAME...]: replaces all devices with those of ./field, or with some of them.
load_field() {
	load_nodes <(rows field "${@:-[^ ]+}")
}

# set_rate NAME FPS: through the library, since v4l2-ctl 1.22 names the wrong type on a
# multi-planar node. Fails if the node does not take that rate.
set_rate() {
	[[ $(LD_PRELOAD=$BUILD/libv4l2-shim.so v4l2-ctl -d "/dev/v4l/by-name/$1" -p "$2" 2>&1) == \
		*"set to $2.000 fps"* ]]
}

# steady NAME...: makes every frame the same, and the frames frequent where the node allows.
steady() {
	local name
	for name; do
		v4l2-ctl -d "/dev/v4l/by-name/$name" -c osd_text_mode=2 &>/dev/null || true
		set_rate "$name" 30 || true
	done
}

# textured NAME...: steady, with a picture in which a misplaced row or column shows.
textured() {
	local name
	for name; do
		v4l2-ctl -d "/dev/v4l/by-name/$name" \
			-c osd_text_mode=2,test_pattern=4,show_border=1,show_square=1 >/dev/null 2>&1 ||
			echo "not ok - $name takes the test pattern"
	done
}

# client ARG...: runs programs/client.c alone.
client() {
	timeout 120 "$BUILD/tests/kernel/client" "$@"
}

# shimmed [--OPTION...] ARG...: runs it under the shim, to which the long options go.
shimmed() {
	local options=()
	while [[ $1 == --* ]]; do
		options+=("$1")
		shift
	done
	# The wrapper takes longer to start than most of these take to run.
	if ((${#options[@]})); then
		timeout 120 "$SHIM" "${options[@]}" "$BUILD/tests/kernel/client" "$@"
	else
		LD_PRELOAD=$BUILD/libv4l2-shim.so client "$@"
	fi
}

# gstreamer_plugins NAME...: GStreamer gets these alone, since it is slow to look at them all.
gstreamer_plugins() {
	local name
	GST_PLUGIN_SYSTEM_PATH=$(mktemp -d)
	export GST_PLUGIN_SYSTEM_PATH GST_REGISTRY=$GST_PLUGIN_SYSTEM_PATH/registry GST_REGISTRY_FORK=no
	for name; do
		ln -s "/usr/lib/x86_64-linux-gnu/gstreamer-1.0/libgst$name.so" "$GST_PLUGIN_SYSTEM_PATH"
	done
	GST_REGISTRY_UPDATE=yes gst-inspect-1.0 v4l2src >/dev/null
	export GST_REGISTRY_UPDATE=no
}

# prints FILE COMMAND...: true if the command succeeds, and prints what is in the file.
prints() (
	set -o pipefail
	[[ -s $1 ]] || { echo "there is nothing in $1 to compare with"; exit 1; }
	"${@:2}" | cmp - "$1"
)

# says PATTERN COMMAND...: true if the command's output matches an extended regular expression.
says() {
	local output
	output=$("${@:2}" 2>&1)
	echo "$output"
	[[ $output =~ $1 ]]
}

# two_at_a_time COMMAND ITEM...: runs `COMMAND ITEM LANE` for each item, where LANE is 0 or 1.
two_at_a_time() {
	local claims lane item lanes=()
	claims=$(mktemp -d)
	for lane in 0 1; do
		(
			for item in "${@:2}"; do
				! mkdir "$claims/$item" 2>/dev/null || "$1" "$item" "$lane"
			done
			finish
		) &
		lanes+=($!)
	done
	for lane in "${lanes[@]}"; do
		wait "$lane" || failures=$((failures + 1))
	done
}

# check NAME COMMAND...: one test. The command's output is shown only if it fails.
check() {
	local output
	if output=$("${@:2}" 2>&1); then
		echo "ok - $1"
	else
		echo "not ok - $1"
		printf '# %s\n' "${output//$'\n'/$'\n'# }"
		failures=$((failures + 1))
	fi
}

# skip NAME WHY
skip() {
	echo "ok - $1 # SKIP $2"
}

finish() {
	exit $((failures > 0))
}
