#!/bin/bash
# Saves frames of one-format cameras and what the shim makes of them, for ffmpeg's scaler to judge.
# Each CASE.FOURCC.raw has the colour space that came with it in CASE.FOURCC.log.
# kernels: 6.1 arm64
# verify: "$SRCDIR/tests/kernel/verify/conversion.py" .
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

targets=(YUYV UYVY YU12 YV12 NV12 RGB3 BGR3 XR24 GREY)
sources=("${targets[@]}" NV21 NV16 NV24 RGBP)
! is_brief || sources=(RGB3)
size=640x360

load_nodes /dev/stdin <<'END'
0 native0 single capture -
1 native1 single capture -
2 camera0 multi  capture -
3 camera1 multi  capture -
END
textured native{0,1} camera{0,1}

# convert CASE DEVICE TARGET...
convert() {
	local target
	for target in "${@:3}"; do
		shimmed grab "$2" "$target:$size" >"$1.$target.raw" 2>"$1.$target.log"
	done
}

# from CASE LANE FOURCC LIMITS TARGET...
from() {
	client grab "$(node "native$2")" "$3:$size" >"$1-$3.source.raw" 2>"$1-$3.source.log"
	narrow "camera$2" "$4"
	convert "$1-$3" "$(node "camera$2")" "${@:5}"
}

plain() {
	from plain "$2" "$1" "mmap:fmt=$1" "${targets[@]}"
}
two_at_a_time plain "${sources[@]}"
from split-padded 0 NV12 mmap:fmt=NM12:pad=64 YUYV YU12 BGR3
from over-read 0 YUYV read:fmt=UYVY YU12 BGR3
from over-userptr 0 YUYV userptr:fmt=UYVY YU12 BGR3

for colours in 601:limited:1:2 601:full:1:1 709:limited:2:2 709:full:2:1; do
	IFS=: read -r matrix range encoding quantization <<<"$colours"
	for name in native0 camera0; do
		v4l2-ctl -d "$(node $name)" \
			-c "test_pattern=0,y_cbcr_encoding=$encoding,quantization=$quantization" &>/dev/null ||
			echo "not ok - $name is set to $matrix $range"
	done
	from "$matrix-$range" 0 YUYV mmap:fmt=YUYV RGB3 YU12
done

if is_arm; then # which has no ffmpeg
	echo "P6 ${size/x/ } 255" | cat - plain-RGB3.source.raw |
		cjpeg -quality 95 -sample 2x1 >plain-MJPG.source.raw
else
	ffmpeg -v error -f rawvideo -pix_fmt rgb24 -s $size -i plain-RGB3.source.raw -q:v 2 \
		-pix_fmt yuvj422p -huffman default -f mjpeg plain-MJPG.source.raw
fi
cp plain-MJPG.source.raw /run/replay/mjpeg
convert plain-MJPG "$(node mjpeg)" "${targets[@]}"

narrow camera1 mmap:fmt=NV24
check "the native format comes first, and the others are marked" \
	says "\[0\]: 'NV24' \([^,]*\).*\[1\]: '[^']*' \([^)]*emulated" \
	"$SHIM" v4l2-ctl -d "$(node camera1)" --list-formats
check "--no-convert offers no more than the driver" \
	says 'not true: got->pixelformat' shimmed --no-convert grab "$(node camera1)" YUYV:$size
finish
