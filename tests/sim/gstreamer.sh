#!/bin/bash
# The formats that each release of GStreamer is shown. v4l2-ctl stands in, under the plugin's name.
# shellcheck source=tests/sim/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"
need v4l2-ctl

core=$scratch/libgstreamer-1.0.so.0
cp "$(command -v v4l2-ctl)" "$scratch/libgstvideo4linux2"

# shown VERSION DEVICE: any library that does nothing will do for GStreamer's core.
shown() {
	cp "$(ldd "$(command -v v4l2-ctl)" | awk '/libgcc_s/ { print $3 }')" "$core.$1" &&
		ln -sf "${core##*/}.$1" "$core" &&
		V4L2_SIM=$2 preloaded "$shim $sim $core" "$scratch/libgstvideo4linux2" --list-formats |
		cut -s -d "'" -f 2 | xargs
}

# is_shown VERSION DEVICE PATTERN
is_shown() {
	shown "$1" "$2" | grep -Ex "$3"
}

for version in 803.0 2200.0; do
	check "$version sees conversions after a webcam's formats" \
		is_shown $version webcam 'YUYV MJPG .*YU12.*'
done
for version in 2402.0 2602.0; do
	check "$version sees only a webcam's own formats" is_shown $version webcam 'YUYV MJPG'
	check "$version sees conversions from MJPEG alone" is_shown $version mjpeg 'MJPG .*YU12.*'
done
V4L2_SHIM_FORMAT=YU12 check 'it sees a conversion that the user names' is_shown 2602.0 webcam YU12
V4L2_SHIM_ROTATE=90 check 'it sees conversions where its own format cannot be turned' \
	is_shown 2602.0 mmap:fmt=NV16 '.*YU12.*'
finish
