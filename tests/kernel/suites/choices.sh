#!/bin/bash
# A program gets one of the driver's formats if it can use one, and else the best source for its own.
# shellcheck disable=SC2317 # the functions are called through check
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

cd "$(mktemp -d)" || exit
load_field webcam webcam-mjpeg rk-isp

# record NAME FILE WRAPPER [OPTION...]: ffmpeg saves two frames as it gets them.
record() {
	V4L2_SHIM_STATS=1 timeout 120 "$3" ffmpeg -nostdin -hide_banner -f v4l2 "${@:4}" \
		-i "$(node "$1")" -frames:v 2 -c copy -f rawvideo -y "$2"
}

# ffmpeg_gets NAME FORMAT COPIED [OPTION...]: two patterns, for ffmpeg's report and the shim's.
ffmpeg_gets() {
	says "Video: $2.*bytes_copied=$3" record "$1" got "$SHIM" "${@:4}"
}

check "ffmpeg gets a webcam's YUYV" ffmpeg_gets webcam 'rawvideo .YUY2' 0
check "ffmpeg gets a board's NV12" ffmpeg_gets rk-isp 'rawvideo .NV12' 0
check "ffmpeg gets the MJPEG that it asks for" ffmpeg_gets webcam mjpeg 0 -input_format mjpeg
for name in webcam webcam-mjpeg rk-isp; do
	check "ffmpeg gets the YU12 that it asks for from $name" \
		ffmpeg_gets $name 'rawvideo .I420' '[1-9]' -input_format yuv420p
done

record webcam-mjpeg alone env &>/dev/null
check "ffmpeg gets MJPEG where there is nothing else" ffmpeg_gets webcam-mjpeg mjpeg 0
check "-c copy writes the camera's own bytes" prints alone cat got

# The webcam has 720p as YUYV at 5 frames a second, and as MJPEG at 30.
is_set_to() {
	says "^$1\$" client settings "$(node webcam)"
}

# bgr_comes_from RATE SETTINGS
bgr_comes_from() {
	shimmed -f "$1" grab "$(node webcam)" BGR3:1280x720 >bgr && is_set_to "$2" &&
		[[ $(stat -c %s bgr) == $((1280 * 720 * 3)) ]]
}

ffmpeg_at_30() {
	ffmpeg_gets webcam 'rawvideo .BGR.* 30 fps' '[1-9]' -input_format bgr24 \
		-video_size 1280x720 -framerate 30 && is_set_to 'MJPG:1280x720 30/1'
}

for rate in 5 30; do
	check "720p BGR24 is offered at $rate" says "\($rate.000 fps\)" "$SHIM" v4l2-ctl \
		-d "$(node webcam)" --list-frameintervals width=1280,height=720,pixelformat=BGR3
done
check "720p BGR24 at 30 comes from MJPEG" bgr_comes_from 30 'MJPG:1280x720 30/1'
check "720p BGR24 at 5 comes from YUYV" bgr_comes_from 5 'YUYV:1280x720 5/1'
check "ffmpeg gets 720p BGR24 at 30" ffmpeg_at_30
finish
