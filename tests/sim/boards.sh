#!/bin/bash
# What the doctor says of simulated boards, and what ffmpeg gets from a raw sensor.
# shellcheck source=tests/sim/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

# reports STATUS WORDS NODE PATTERN...: the doctor ends so, and its report matches each pattern.
reports() {
	local pattern status=0
	need ./v4l2-shim-doctor
	V4L2_SIM=board=$2 preloaded "$sim" ./v4l2-shim-doctor "/dev/video$3" >"$scratch/report" ||
		status=$?
	cat "$scratch/report"
	for pattern in "${@:4}"; do
		grep -qE -- "$pattern" "$scratch/report" || return
	done
	[[ $status == "$1" ]]
}

check 'the path, and the links to change' reports 0 imx7-csi 0 \
	'ov2680 1-0010 -> imx7-mipi-csis.0 -> csi-mux -> csi -> csi capture \(/dev/media0\)' \
	"media-ctl -d /dev/media0 -l '\"parallel\":1->\"csi-mux\":0\[0\]'" \
	"v4l2-ctl -d /dev/video0 --set-fmt-video 'width=800,height=600,pixelformat=BG10'"
check "a bridge's EDID and timings" reports 0 unicam:sensor=tc358743 0 \
	'v4l-subdev3 --set-edid' 'v4l-subdev3 --set-dv-bt-timings query'
check 'a bridge with no signal' reports 1 unicam:sensor=tc358743:edid=1:signal=0 0 'no usable signal'
check 'an ISP that works untuned' reports 0 rkisp1 0 'note +"rkisp1_isp" is an ISP' libcamera
check 'an ISP that does not' reports 1 rp1-cfe 2 'PROBLEM +"pisp-fe" is an ISP' libcamera
check 'a pad with no route' reports 1 rp1-cfe 1 '"csi2" is in the way'
check 'no sensor' reports 1 rkisp1:sensor=none 0 'the path ends at "rkisp1_csi"'
check 'a sub-device that may not be opened' reports 1 unicam:deny=3 0 'denied: /dev/v4l-subdev3 '
check 'a media device that may not be opened' reports 1 unicam:deny=4 0 'denied: /dev/media0 '
V4L2_SHIM_NO_SETUP=1 check 'set-up that is forbidden' reports 1 unicam 0 'NO_SETUP forbids'

# ffmpeg_gets PIXEL_FORMAT [OPTION...]
ffmpeg_gets() {
	need ffmpeg
	V4L2_SIM=board=unicam:fps=0 preloaded "$shim $sim" ffmpeg -nostdin -f v4l2 "${@:2}" \
		-i /dev/video0 -c copy -frames:v 2 -f null - 2>&1 | grep "Video: rawvideo.*, $1,"
}
check 'ffmpeg gets a developed picture from a raw sensor' ffmpeg_gets yuv420p
check 'unless it asks for Bayer' ffmpeg_gets bayer_rggb8 -input_format bayer_rggb8
finish
