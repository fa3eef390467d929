#!/bin/bash
# The doctor's verdicts on simulated devices. tests/kernel/suites/tools-doctor.sh has the real ones.
# shellcheck source=tests/tools.sh disable=SC2016,SC2317
. "$(dirname "$0")/../tools.sh"

# on CAMERAS STATUS COMMAND...
on() {
	need "$doctor" jq
	run "$2" env V4L2_SIM="$1" LD_PRELOAD="$build/libv4l2-sim.so" "${@:3}"
}

# examine CAMERA [STATUS]: sets $out to the report on it.
examine() {
	on "$1" "${2:-0}" "$doctor" --json /dev/video0
	out=$(jq '.devices[0]' <<<"$out")
}

refused() {
	examine "$1" 1
	holds --arg id "$2" '(.usable | not) and .findings[0].id == $id and .findings[0].remedy != null'
}

test_a_device_that_needs_no_help() {
	V4L2_SHIM_NO_CONVERT=1 examine native
	holds '.usable and .layers == [] and all(.cost[]; . == "no copy")'
	holds '.queues[0].methods == ["MMAP", "USERPTR", "DMABUF", "read/write"]'
}

test_devices_with_one_method() {
	examine read:size=1280x720:fmt=YUYV
	holds '.queues[0] | .methods == ["read/write"] and .format == "YUYV" and .width == 1280'
	holds '.cost.MMAP == "no copy" and any(.layers[]; .name == "stream")'
	examine userptr
	holds '.queues[0].methods == ["USERPTR"] and .cost.MMAP == "no copy"'
	examine mmap
	holds '.cost.MMAP == "no copy" and .cost.USERPTR == "1 copy"'
}

test_a_device_that_takes_only_dma_bufs() {
	examine dmabuf:heap
	holds '.usable and .cost.MMAP == "no copy"'
}

test_such_a_device_on_a_machine_with_no_heap() {
	[[ ! -r /dev/udmabuf && ! -d /dev/dma_heap ]] || skip 'this machine has one'
	refused dmabuf no-heap
	holds '.cost["read/write"] == "not available"'
}

test_the_command_keeps_the_settings() {
	V4L2_SHIM_PLANES=multi on mmap 0 "$doctor" --json /dev/video0
	holds '.command | endswith(" --planes=multi PROGRAM")'
}

test_a_multi_planar_device() {
	examine nv12m
	holds '.queues[0] | .multi_planar and .formats == ["NM12"] and .rearranged == ["NV12"]'
	holds '.cost.MMAP != "no copy"'
}

test_the_variables_shape_the_plan() {
	examine mplane
	holds 'any(.layers[]; .name == "planes") and all(.layers[]; .name != "fences")'
	V4L2_SHIM_PLANES=native V4L2_SHIM_FENCES=1 examine mplane
	holds 'all(.layers[]; .name != "planes") and any(.layers[]; .name == "fences")'
}

test_converted_formats() {
	examine mmap:fmt=YUYV
	[[ $out != *no-libyuv* ]] || skip 'libyuv is missing'
	holds '.queues[0].converted | index("RGB3") != null and index("YUYV") == null'
	V4L2_SHIM_NO_CONVERT=1 examine mmap:fmt=YUYV
	holds '.queues[0].converted == []'
}

# hide NAME...: puts a library with nothing in it before the machine's own.
hide() {
	need cc
	local name
	for name; do
		rm -f "$name"
		echo 'int nothing;' | cc -shared -fPIC -xc - -o "$name"
	done
	export LD_LIBRARY_PATH=$PWD
}

# installed NAME: sets $file to the machine's library.
installed() {
	file=$(ldconfig -p | awk -v name="$1" '$1 == name && !found++ { print $NF }')
	[[ $file ]] || skip "$1 is missing"
}

test_says_when_libyuv_is_unusable() {
	hide libyuv.so{,.0,.1}
	examine mmap:fmt=YUYV
	holds '.usable and .findings[0].id == "no-libyuv" and .queues[0].converted == []'
	on mmap:fmt=YUYV 0 "$doctor" --json /dev/video0
	holds '.libraries[0] | .name == "libyuv" and .usable == false and
		.tried == ["libyuv.so.0", "libyuv.so.1", "libyuv.so"] and (.packages | contains("libyuv0"))'
	on mmap:fmt=YUYV 0 "$doctor" /dev/video0
	contains "$out" 'conversion is off: there is no usable libyuv (tried libyuv.so.0, libyuv.so.1, libyuv.so)'
	contains "$out" 'Debian, Ubuntu: libyuv0; Fedora, Arch, Alpine: libyuv'
	V4L2_SHIM_NO_CONVERT=1 examine mmap:fmt=YUYV
	holds '.findings == []'
}

test_finds_libyuv_under_each_name() {
	local name
	installed libyuv.so.0
	for name in libyuv.so{,.0,.1}; do
		hide libyuv.so{,.0,.1}
		cp "$file" "$name"
		on mmap:fmt=YUYV 0 "$doctor" --json /dev/video0
		holds '.libraries[0].usable and (.devices[0].queues[0].converted | index("RGB3") != null)'
	done
}

# says_that_libjpeg_is_unusable: libyuv may go with it, where it is linked to the one that is hidden.
says_that_libjpeg_is_unusable() {
	on mmap:fmt=MJPG 0 "$doctor" --json /dev/video0
	holds '.libraries[1] | .name == "libjpeg" and .usable == false and
		(.tried | sort) == ["libjpeg.so.62", "libjpeg.so.8"]'
	holds '.devices[0] | .usable and .queues[0].converted == [] and any(.findings[]; .id == "no-libjpeg")'
}

test_says_when_libjpeg_is_unusable() {
	grep -q '^#define HAVE_JPEGLIB_H' "$build/config.h" || skip "libjpeg's headers are missing"
	on mmap:fmt=MJPG 0 "$doctor" --json /dev/video0
	holds '.libraries[1].usable and all(.devices[0].findings[]; .id != "no-libjpeg")'
	hide libjpeg.so.{62,8}
	says_that_libjpeg_is_unusable
	on mmap:fmt=MJPG 0 "$doctor" /dev/video0
	contains "$out" 'MJPEG is neither decoded nor encoded: there is no usable libjpeg (tried libjpeg.so.'
	contains "$out" 'Ubuntu: libjpeg-turbo8'
}

test_a_libjpeg_under_the_name_of_another_version_is_unusable() {
	grep -q '^#define HAVE_JPEGLIB_H' "$build/config.h" || skip "libjpeg's headers are missing"
	installed libjpeg.so.62
	hide libjpeg.so.62
	cp "$file" libjpeg.so.8
	says_that_libjpeg_is_unusable
}

test_names_libv4l_for_a_vendor_format() {
	examine mmap:fmt=S910
	holds '.usable and .findings[0].id == "vendor-format"'
	contains "$out" --v4l1
	examine mmap:fmt=S910+YUYV
	holds '.findings == []'
}

test_busy_and_forbidden_devices() {
	refused mmap:busy busy
	refused nv12m:busy busy
	refused denied permission
}

test_things_that_are_no_devices() {
	mkfifo pipe
	on native 1 "$doctor" --json /dev/video0 ./missing /dev/null pipe .
	holds '[.devices[].findings[0].id] == [null, "not-found", "not-v4l2", "not-v4l2", "not-v4l2"]'
}

test_only_questions_reach_the_driver() {
	local camera
	for camera in native read userptr nv12m hdmi-in mplane-out mmap:no-try; do
		examine "$camera:log=$PWD/calls"
	done
	# By number: QUERYCAP, ENUM_FMT, G_FMT, REQBUFS, QUERYBUF, G_PARM, G_STD, ENUMINPUT,
	# G_CTRL, G_INPUT, G_OUTPUT, ENUMOUTPUT, TRY_FMT, ENUM_FRAMESIZES, ENUM_FRAMEINTERVALS,
	# G_DV_TIMINGS, CREATE_BUFS and G_SELECTION.
	local questions='00|02|04|08|09|15|17|1a|1b|26|2e|30|40|4a|4b|58|5c|5e'
	grep -q 'ioctl 0x80685600' calls
	same "$(grep -vE "^video0 (open|close|release|ioctl 0x....56($questions)) " calls || true)" ''
}

test_sees_the_driver_when_run_under_the_shim() {
	on nv12m 0 "$doctor" --json /dev/video0
	local direct=$out
	on nv12m 0 "$shim" "$doctor" --json /dev/video0
	same "$out" "$direct"
}

test_a_drivers_text_stays_text() {
	examine $'card=a"\\\e[2J\xff\n'
	holds '.card == "a\"\\\u001b[2J\ufffd\n"'
	on $'card=a\e[2J\xff\n' 0 "$doctor" /dev/video0
	contains "$out" 'a\x1b[2J\xff\x0a'
	on $'card=a\xe2\x80\xaeb' 0 "$doctor" /dev/video0
	contains "$out" 'a\xe2\x80\xaeb'
}

test_the_text_report_ends_with_the_command() {
	on read,denied 0 "$doctor" --program sh /dev/video0
	contains "$out" 'video capture, by read/write'
	contains "$out" 'MMAP: no copy'
	run 0 sh -c "${out##*$'\n'} -c 'cat /proc/self/maps'"
	contains "$out" libv4l2-shim.so
	on read,denied 1 "$doctor" --program sh /dev/video0 /dev/video1
	contains "$out" 'permission denied'
	contains "$out" 'The shim cannot work'
}

run_tests
