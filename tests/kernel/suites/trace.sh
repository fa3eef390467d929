#!/bin/bash
# The tracer on real drivers.
# prepare: make tests/sim/trace/subject
# shellcheck disable=SC2317 # the functions are called through check
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

subject=$BUILD/tests/sim/trace/subject
scratch=$(mktemp -d)

# ffmpeg_under TRACE OPTION...
ffmpeg_under() {
	"$SHIM" "${@:2}" --trace ffmpeg -v error -f v4l2 -i "$(node userptr)" -frames:v 3 -f null - 2>"$1"
}

refusal_is_on_one_line() {
	! ffmpeg_under trace-only.txt --trace-only &&
		grep -E 'video[0-9]+ VIDIOC_REQBUFS\(.*memory=MMAP\) = -1 EINVAL' trace-only.txt
}

userptr_is_beneath_the_success() {
	ffmpeg_under trace.txt --stats &&
		awk '!/ -> / { granted = /VIDIOC_REQBUFS\(.*memory=MMAP\) = 0/ }
		     granted && / -> VIDIOC_REQBUFS\(count=[1-9].*memory=USERPTR\) = 0/ { found = 1 }
		     END { exit !found }' trace.txt
}

mistakes_are_pointed_out() {
	"$SHIM" --trace-only --trace="$scratch/tour" --trace-format=json "$subject" "$(node native)" tour &&
		diff <(grep -o '"code":"[a-z-]*' "$scratch/tour" | cut -d'"' -f4 | xargs) \
			<(echo format-changed queued-twice format-while-buffers ran-dry starved)
}

# vivid, not the project, decides here where each format keeps its samples.
dumps_show_the_bars() {
	local fourcc formats=(YUYV YVYU UYVY VYUY NV12 NV21 NV16 NV61 NV24 NV42 YU12 YV12 422P RGB3 BGR3
		RGB4 BA24 BX24 BGR4 AR24 XR24 AB24 XB24 RA24 RX24 RGBP RGBO XR15 AR15 GREY
		'Y10 ' 'Y12 ' 'Y16 ')
	v4l2-ctl -d "$(node native)" -v width=320,height=180 -p 60
	for fourcc in "${formats[@]}"; do
		V4L2_SHIM_DUMP_FRAMES=$scratch/$fourcc V4L2_SHIM_DUMP_LIMIT=1 \
			LD_PRELOAD=$BUILD/libv4l2-shim.so "$subject" "$(node native)" capture "$fourcc" \
			>/dev/null || return
	done
	python3 -E "$SRCDIR/tests/kernel/verify/check_bars.py" "${formats[@]/#/$scratch/}"
}

a_full_disk_does_no_harm() {
	local disk=$scratch/disk status
	mkdir "$disk" && mount -t tmpfs -o size=32k full "$disk" || return
	"$SHIM" --trace="$disk/trace" --trace-format=json --dump-frames="$disk/frames" \
		"$subject" "$(node userptr)" capture >"$scratch/traced" &&
		"$SHIM" "$subject" "$(node userptr)" capture | diff - "$scratch/traced" &&
		python3 -m json.tool --json-lines "$disk/trace" >/dev/null &&
		[ "$(stat -c %s "$disk/trace")" -gt 28000 ] && rmdir "$disk/frames"
	status=$?
	umount "$disk"
	return "$status"
}

steady native userptr
check "--trace-only shows ffmpeg's refused REQBUFS on one line" refusal_is_on_one_line
check "--trace shows it succeed, with USERPTR beneath" userptr_is_beneath_the_success
check "mistakes are pointed out on videobuf2" mistakes_are_pointed_out
check "a dump of each pixel format shows the colour bars" dumps_show_the_bars
check "a full disk leaves whole lines, no partial frame and the same results" a_full_disk_does_no_harm
rm -r "$scratch"
finish
