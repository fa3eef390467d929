#!/bin/bash
# A program gets the format, size and orientation that it asks for. The host judges what is saved
# as NAME.FOURCC.WIDTHxHEIGHT.
# verify: "$SRCDIR/tests/kernel/verify/picture.py" .
# shellcheck disable=SC2317 # the functions are called through check
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

load_nodes <(
	rows field rk-isp tv-fields
	cat <<'END'
10 plain   single capture         -
11 yvyu    single capture         mmap:fmt=YVYU
12 y16     single capture         mmap:fmt=Y16
13 stick   single capture         mmap:fmt=NV12:size=1920x1080
14 upended single capture,flipped mmap:fmt=YUYV
15 bayer   single capture,flipped mmap:fmt=GRBG
16 planes  multi  capture         mmap:fmt=YM24
END
)
steady y16 stick bayer planes tv-fields
textured plain yvyu upended

# take NAME CAMERA FOURCC:WIDTHxHEIGHT [OPTION...]
take() {
	shimmed "${@:4}" grab "$(node "$2")" "$3" >"$1.${3/:/.}"
}

client grab "$(node plain)" YUYV:640x360 >/tmp/expected 2>/dev/null
check "YVYU gives YUYV" prints /tmp/expected shimmed grab "$(node yvyu)" YUYV:640x360
check "Y16 gives BGR24" take grey y16 BGR3:640x360
check "Y16 gives GREY" take grey y16 GREY:640x360
check "NV12 at one large size gives MJPEG at another" take bars stick MJPG:1280x720 --scale
check "a format with no contiguous twin is a source" take bars-ym24 planes BGR3:640x360

check "a flipped input is turned upright with no copy" says 'bytes_copied=0' \
	"$SHIM" --stats v4l2-ctl -d "$(node upended)" --stream-mmap --stream-count 1
check "a flipped input gives the upright picture" \
	prints /tmp/expected shimmed grab "$(node upended)" YUYV:640x360
check "the flip controls are cleared afterwards" \
	says 'horizontal_flip: 0.vertical_flip: 0' \
	v4l2-ctl -d "$(node upended)" -C horizontal_flip,vertical_flip
check "a flipped Bayer sensor is upright" take bars-bayer bayer BGR3:640x360
check "the picture as it is" take plain yvyu BGR3:640x360
check "--flip=none overrides the mounting" take turned-180 upended BGR3:640x360 --flip=none
check "--rotate=90" take turned-90 yvyu BGR3:360x640 --rotate=90
check "--rotate=270 after --flip=hv" take turned-90-too yvyu BGR3:360x640 --rotate=270 --flip=hv

# vivid's television picture has noise in it, so `grab` would find that its frames differ.
fields_become() {
	says "bytesused: +$4 .*Width/Height +: $2.*Field +: $3" \
		"$SHIM" v4l2-ctl -d "$(node tv-fields)" --verbose \
		--set-fmt-video "width=720,height=576,pixelformat=BGR3,field=$1" \
		--stream-mmap --stream-count 1 --stream-to "$5"
}

check "fields become whole frames" \
	fields_become any 720/576 Interlaced $((720 * 576 * 3)) bars-tv.BGR3.720x576
check "fields that are asked for by name stay apart" \
	fields_become alternate 720/288 Alternating $((720 * 288 * 3)) /dev/null

# The table of known programs goes by the name of the file.
cp "$(command -v v4l2-ctl)" /tmp/chromium
check "Chromium is shown discrete sizes for a range" says 'Discrete 640x480' \
	"$SHIM" --planes=single /tmp/chromium -d "$(node rk-isp)" --list-framesizes NV12
check "other programs keep the range" says 'Stepwise' \
	"$SHIM" v4l2-ctl -d "$(node rk-isp)" --list-framesizes NV12
finish
