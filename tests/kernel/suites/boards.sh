#!/bin/bash
# Pipelines on vimc, and HDMI inputs on vivid, each from the driver's initial state.
# shellcheck disable=SC2016 # for eval, and for the shell under the wrapper
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

load_field hdmi-bridge bayer8 webcam pipeline-raw pipeline-isp
raw=$by_name/pipeline-raw isp=$by_name/pipeline-isp hdmi=$by_name/hdmi-bridge

graph() {
	media-ctl -d platform:vimc -p
}

# streams [RUNNER...] -- NODE [OPTION...]: v4l2-ctl takes two frames, and leaves them in ./frames.
streams() {
	local runner=()
	while [[ $1 != -- ]]; do
		runner+=("$1")
		shift
	done
	rm -f frames
	timeout 60 "${runner[@]}" v4l2-ctl -d "${@:2}" --stream-mmap=2 --stream-count=2 \
		--stream-to=frames
	[[ -s frames ]]
}

# is_bars WIDTH HEIGHT: ./frames holds two in RGB24, whose middle row is white to black.
is_bars() {
	local bar pixel expected=(111 110 011 010 101 100 001 000)
	[[ $(stat -c %s frames) == $(($1 * $2 * 6)) ]] || { ls -l frames; return 1; }
	read -r -a row < <(od -An -v -tu1 -w$(($1 * 3)) -j $(($1 * 3 * ($2 / 2))) -N $(($1 * 3)) frames)
	for bar in {0..7}; do
		pixel=$((3 * ($1 * bar / 8 + $1 / 16)))
		[[ $((row[pixel] > 96))$((row[pixel + 1] > 96))$((row[pixel + 2] > 96)) == \
			"${expected[bar]}" ]] || { echo "bar $bar is ${row[*]:pixel:3}"; return 1; }
	done
}

# shows NODE WIDTH HEIGHT [SHIM_OPTION...]: the trace stays in ./trace.
shows() {
	rm -f trace
	streams "$SHIM" --trace=trace "${@:4}" -- "$1" -v "width=$2,height=$3,pixelformat=RGB3" &&
		is_bars "$2" "$3"
}

changes() {
	sed -n 's/.* setup: //p' trace
}

# leaves_graph COMMAND...
leaves_graph() {
	graph >before && "$@" && graph | diff before -
}

fails() {
	! "$@"
}

look() {
	"$SHIM" v4l2-ctl -d "$raw" --all --list-formats-ext --try-fmt-video width=1280,height=720 &&
		"$SHIM" v4l2-ctl -d "$isp" --all --list-formats-ext
}

lists_only_bayer() {
	local listed
	listed=$("$SHIM" --no-convert v4l2-ctl -d "$raw" --list-formats | grep -o "'....'" | xargs)
	[[ $listed == "BA81 GBRG GRBG RGGB BG10 GB10 BA10 RG10 BG12 GB12 BA12 RG12" ]] ||
		{ echo "$listed"; return 1; }
}

check "vimc: neither node streams unaided" fails eval 'streams -- "$raw" || streams -- "$isp"'
check "vimc: looking changes nothing" leaves_graph look
check "vimc: only what the debayer beside it takes is listed" lists_only_bayer
check "vimc: --no-setup sets nothing up" leaves_graph fails shows "$isp" 640 480 --no-setup

doctor_suffices() {
	leaves_graph eval '"$BUILD/v4l2-shim-doctor" "$isp" >report' && cat report &&
		grep -q 'Sensor A -> Debayer A -> Scaler -> RGB/YUV Capture' report &&
		grep -oE '(media|v4l2)-ctl -d .*' report | bash -e && streams -- "$isp" && is_bars 640 480
}
check "vimc: the doctor changes nothing, and its commands are enough" doctor_suffices

by_hand() {
	media-ctl -d platform:vimc -V '"Scaler":0[crop:(0,100)/640x200],"Scaler":1[fmt:RGB888_1X24/320x200]'
	leaves_graph shows "$isp" 320 200 && [[ -z $(changes) ]] &&
		leaves_graph shows "$isp" 320 200 --no-setup &&
		leaves_graph streams "$SHIM" -- "$isp" -v pixelformat=YUYV
}
check "vimc: a set-up by hand is left as it is, and converted from" by_hand

scales() {
	shows "$isp" 320 180 && changes | tee made && ! grep -q Sensor made &&
		grep -qF '"Scaler":0[crop:(0,60)/640x360]' made
}
check "vimc: a smaller size is cropped to shape and scaled" scales

replays() {
	reset_node pipeline-raw && shows "$raw" 1280 720 && graph >expected &&
		reset_node pipeline-raw && changes | bash -ex && graph | diff expected -
}
check "vimc: the raw node sets up its side branch, and the trace has every change" replays
check "vimc: the other node works after it" shows "$isp" 640 360

relinks() {
	media-ctl -d platform:vimc -r && shows "$isp" 640 360 && changes | grep -F -- '-l ' &&
		media-ctl -d platform:vimc -r -l '"Debayer B":1->"Scaler":0[1]' &&
		shows "$isp" 320 240 && changes | grep 'Sensor B'
}
check "vimc: links are enabled, and one that the user chose is kept" relinks

while_streaming() {
	local status
	reset_node pipeline-raw && rm -f held
	"$SHIM" v4l2-ctl -d "$raw" -v width=64,height=48 --stream-mmap --stream-to=held &>/dev/null &
	eventually test -s held && leaves_graph eval 'shows "$isp" 320 180; [[ -z $(changes) ]]' &&
		kill -0 $!
	status=$?
	kill $! && wait $!
	return "$status"
}
check "vimc: a pipeline that streams is not touched" while_streaming

controls() {
	local found
	entity_node 'Sensor A' && "$SHIM" v4l2-ctl -d "$raw" -c horizontal_flip=1,brightness=99 &&
		says 'brightness: 99.*flip: 1' v4l2-ctl -d "$found" -C brightness,horizontal_flip &&
		says 'vertical_flip.*test_pattern.*0: 75% Colorbar' "$SHIM" v4l2-ctl -d "$isp" -L
}
check "vimc: the sensor's controls are on both nodes" controls

complies() {
	says 'Failed: 0,' timeout 120 "$SHIM" --planes=single sh -c 'LD_PRELOAD=$0:$LD_PRELOAD exec "$@"' \
		"$BUILD/tests/kernel/compliance-adapter.so" v4l2-compliance -d "$@"
}
reset_node pipeline-isp
check "vimc: v4l2-compliance finds no failure" complies "$isp" --streaming=3

is_balanced() {
	media-ctl -d platform:vimc -V '"Sensor A":0[fmt:SRGGB10_1X10/640x480 colorspace:raw]' &&
		says white_balance_automatic "$SHIM" v4l2-ctl -d "$raw" -l && complies "$raw" &&
		"$SHIM" v4l2-ctl -d "$raw" -c test_pattern=0,horizontal_flip=0,hue=0,saturation=128 \
			-c brightness=128,contrast=128 && shows "$raw" 640 480
}
check "vimc: a sensor that says it is raw gains a white balance, and complies too" is_balanced

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

names_closed_node() {
	local found
	entity_node 'Debayer A' && chmod 666 /dev/video* /dev/media* /dev/v4l-subdev* &&
		chmod 600 "$found" && says "permission denied: $found " \
		as_nobody "$BUILD/v4l2-shim-doctor" "$isp"
}
check "vimc: the doctor names a node that the user may not open" names_closed_node

is_no_pipeline() {
	rm -f trace
	"$SHIM" --trace=trace v4l2-ctl -d "$by_name/$1" -V && grep ' plan: ' trace &&
		! grep -E 'pipeline \(|exposure \(' trace
}
check "uvcvideo gets no pipeline layer" is_no_pipeline webcam
check "vivid gets none either, and its sRGB Bayer no exposure" is_no_pipeline bayer8

steady hdmi-bridge

timings() {
	v4l2-ctl -d "$hdmi" --get-dv-timings | grep -E 'Active (width|height)' | grep -oE '[0-9]+' | xargs
}

# v4l2-ctl sets the timings by itself when it streams, and this client never does.
grabs() {
	rm -f trace
	shimmed --trace=trace "${@:3}" grab "$hdmi" "RGB3:$1x$2" >frame && cat frame frame >frames &&
		is_bars "$1" "$2"
}

only_looks() {
	"$SHIM" v4l2-ctl -d "$hdmi" --list-formats-ext &&
		says 'set-dv-bt-timings query' "$BUILD/v4l2-shim-doctor" "$hdmi" &&
		says 'Broken pipe' grabs 640 480 --no-setup && [[ $(timings) == "640 480" ]]
}
check "hdmi: lists, the doctor and --no-setup leave the timings" only_looks
check "hdmi: the detected timings are set" grabs 1280 720

follows() {
	hdmi_source hdmi-bridge 800x600 && grabs 800 600 && changes | grep 800x600
}
check "hdmi: the next open follows a new source" follows

loads_edid() {
	v4l2-ctl -d "$hdmi" --clear-edid && grabs 800 600 && changes | grep EDID &&
		v4l2-ctl -d "$hdmi" --get-edid format=raw,file=edid && edid-decode --check edid &&
		grabs 800 600 && [[ -z $(changes) ]]
}
check "hdmi: an input with no EDID gets a valid one, once" loads_edid

loses_signal() {
	rm -f first
	"$SHIM" "$BUILD/tests/kernel/client" save "$hdmi" first /dev/null{,,,,,,,,,,,,,,,,,,,}{,,,,,,,,,} &
	eventually test -s first &&
		v4l2-ctl -d "$hdmi" -c percentage_of_dropped_buffers=100,dv_timings_signal_mode=1
	wait $!
	v4l2-ctl -d "$hdmi" -c percentage_of_dropped_buffers=0
}
check "hdmi: a signal that goes gives an error" says 'Link has been severed' loses_signal
check "hdmi: with no signal the doctor says so" says 'no usable signal' "$BUILD/v4l2-shim-doctor" "$hdmi"
hdmi_source hdmi-bridge 1024x768
check "hdmi: the next open works" grabs 1024 768
finish
