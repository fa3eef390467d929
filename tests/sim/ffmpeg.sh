#!/bin/bash
# The format that ffmpeg ends up with. It takes the first of its own list that S_FMT accepts.
# shellcheck source=tests/sim/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"
need ffmpeg

# frames LIBRARIES DEVICE [OPTION...]: the size and checksum of three frames, as they were captured.
frames() {
	V4L2_SIM=$2:fps=200 preloaded "$1" ffmpeg -nostdin -v error -xerror -f v4l2 "${@:3}" \
		-i /dev/video0 -c copy -frames:v 3 -f framecrc - | grep -v '^#' | cut -d, -f5,6
}

# same_as UNAIDED_DEVICE DEVICE [OPTION...]
same_as() {
	local expected
	expected=$(frames "$sim" "$1" "${@:3}") && [[ $expected ]] &&
		diff <(echo "$expected") <(V4L2_SHIM_STATS=1 frames "$shim $sim" "${@:2}" 2>"$scratch/stats") &&
		grep 'bytes_copied=0$' "$scratch/stats"
}

as_unaided() {
	same_as "$1" "$@"
}

# has_size BYTES DEVICE [OPTION...]
has_size() {
	[[ $(frames "$shim $sim" "${@:2}" | grep -c "^ *$1,") == 3 ]]
}

check 'a YUYV webcam gives YUYV' as_unaided webcam
check 'an MJPEG webcam gives MJPEG' as_unaided mjpeg
check 'a single-planar NV12 board gives NV12' as_unaided mmap:fmt=NV12
check 'a multi-planar NV12 board gives NV12' same_as mmap:fmt=NV12 rkisp:fmt=NV12
check 'an HDMI input gives what its source sends' same_as mmap:fmt=NV12 hdmirx:current=NV12
check 'a rounded bytesused loses no frame' same_as mmap:fmt=YUYV mmap:fmt=YUYV:rounded
check 'a driver with no input selected gives frames' same_as mmap:fmt=NV12 sunxi-vfe:fmt=NV12
check 'a format that ffmpeg lacks is converted' has_size 345600 mmap:fmt=NV61
for format in RGBP 422P; do
	V4L2_SHIM_FLIP=h check "$format, which cannot be flipped, gives way to YU12 that can" \
		has_size 345600 mmap:fmt=$format
done
for device in webcam mjpeg rkisp:fmt=NV12; do
	check "-input_format yuv420p is converted to on $device" \
		has_size 345600 $device -input_format yuv420p
done
finish
