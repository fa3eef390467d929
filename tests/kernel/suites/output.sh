#!/bin/bash
# A frame of noise sent to each output node comes back intact on the input that vivid loops it to.
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

size=1280x720
head -c $((1280 * 720 * 2)) /dev/urandom >/tmp/YUYV
head -c $((1280 * 720 * 3 / 2)) /dev/urandom >/tmp/NV12

# arrives NODE FOURCC METHOD LOOP-FOURCC [LOOP-OPTION]
arrives() (
	read -r -a method <<<"$3"
	exec 3< <(exec timeout 120 "$SHIM" "$BUILD/tests/kernel/client" "${method[@]}" \
		"$(node "$1")" "$2:$size" <"/tmp/$2")
	sender=$!
	trap 'kill $sender; wait $sender' EXIT
	read -r -u 3 && prints "/tmp/$2" client "${@:5}" grab "$(node "$1-loop")" "$4:$size"
)

every_method() {
	local loop=(YUYV) format=YUYV
	case $1 in
	mplane-out) loop=(YUYV -m) ;;
	nv12m-out) loop=(NM12 -m) format=NV12 ;;
	esac
	v4l2-ctl -d "$(node "$1-loop")" -c loop_video=1,osd_text_mode=2 &>/dev/null
	check "$1 by MMAP" arrives "$1" "$format" send "${loop[@]}"
	check "$1 by USERPTR" arrives "$1" "$format" '-u send' "${loop[@]}"
	check "$1 by write()" arrives "$1" "$format" '-r send' "${loop[@]}"
}

two_at_a_time every_method "${DISPLAYS[@]}" mmap-out nv12m-out
finish
