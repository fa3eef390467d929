# shellcheck shell=bash
# Functions for scripts that run in the guest: . "$GUEST_LIB"

failures=0

# node NAME: prints the path of a device of ./nodes, such as /dev/video6.
node() {
	readlink -e "/dev/v4l/by-name/$1"
}

# narrow NAME LIMITS: changes what a device offers, as in `narrow spare mmap:fmt=NV24:pad=64`.
narrow() {
	echo "/dev/v4l/by-name/$1:$2" >/sys/module/narrow/parameters/node
}

# load_nodes [TABLE]: replaces all devices with fresh ones, from a table like ./nodes.
load_nodes() {
	"$SRCDIR/tests/kernel/machine/load-drivers" "$@"
}

# steady NAME...: makes every frame the same, and the frames frequent.
steady() {
	local name
	for name; do
		v4l2-ctl -d "/dev/v4l/by-name/$name" -c osd_text_mode=2 -p 30 &>/dev/null
	done
	return 0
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
