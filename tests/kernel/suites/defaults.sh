#!/bin/bash
# The answers to ioctls that a driver lacks.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

# answers NAME NODE PATTERN OPTION...: v4l2-ctl's output matches with the shim, and only with it.
answers() {
	check "$2: $1" only_with_shim "$3" v4l2-ctl -d "$(node "$2")" "${@:4}"
}

only_with_shim() {
	! says "$@" && says "$1" "$SHIM" "${@:2}"
}

answers "one input is listed" hdmi-in 'Input +: 0[^:]*Name' --list-inputs
answers "it is the current one" hdmi-in 'Video input : 0' --get-input
answers "it can be chosen" hdmi-in 'Video input set to 0' --set-input 0
answers "no other can" hdmi-in 'VIDIOC_S_INPUT: failed: Invalid argument' --set-input 1
answers "the current size is listed" hdmi-in 'Discrete 640x360' --list-framesizes BGR3
answers "the size is the signal's" hdmi-timings 'Discrete 1280x720' --list-framesizes BGR3
answers "the rate is the signal's" hdmi-timings 'per second: 60.000' --get-parm
answers "that rate is listed" hdmi-timings '\(60.000 fps\)' \
	--list-frameintervals width=1280,height=720,pixelformat=BGR3

rate_is_kept() {
	local said
	said=$("$SHIM" v4l2-ctl -d "$(node hdmi-timings)" --set-parm 15 2>&1) &&
		[[ ! $said =~ 15\.000|failed ]]
}
check "hdmi-timings: another rate is neither refused nor reported as set" rate_is_kept

# 1280x720p25
v4l2-ctl -d "$(node hdmi-timings)" --set-dv-bt-timings index=4 &>/dev/null
answers "the rate follows the signal" hdmi-timings 'per second: 25.000' --get-parm

answers "TRY_FMT works" no-try 'Width/Height +: [0-9]+/[0-9]+' \
	--try-fmt-video width=1280,height=720
check "no-try: TRY_FMT changes nothing" says 640/360 v4l2-ctl -d "$(node no-try)" --get-fmt-video
answers "S_FMT adjusts to the only format" fixed-format 'VIDIOC_S_FMT: ok.*640/360' \
	--verbose --set-fmt-video width=1280,height=720

# Rockchip's drivers list their input, and have no ioctl that gets or sets it.
load_field rk-hdmi rk-isp
for name in rk-hdmi rk-isp; do
	v4l2-ctl -d "$(node $name)" --list-inputs >/tmp/inputs
	check "$name: the inputs are the driver's own" \
		prints /tmp/inputs "$SHIM" v4l2-ctl -d "$(node $name)" --list-inputs
	answers "the first is the current one" $name 'Video input : 0' --get-input
	answers "it can be chosen" $name 'Video input set to 0' --set-input 0
	answers "no other can" $name 'VIDIOC_S_INPUT: failed: Invalid argument' --set-input 1
done
finish
