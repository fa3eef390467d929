#!/bin/bash
# The relay, between real camera drivers and both releases of v4l2loopback.
# prepare: make relay-test-programs
# shellcheck source=tests/kernel/library.sh disable=SC2317
. "$GUEST_LIB"

RELAY=$BUILD/v4l2-shim-relay viewer=$BUILD/tests/kernel/relay/viewer
log=/tmp/relay.log trace=/tmp/relay.trace
frame_size=$((640 * 360 * 2))

load_nodes <(
	rows field contig-nv12m contig-padded hdmi-bridge webcam
	rows nodes nv12m
	echo '1 small uvcvideo YUYV:160x120@30'
	echo '60 old loopback12 -'
	echo '61 old-spare loopback12 -'
	echo '62 new loopback15 -'
)
steady nv12m contig-nv12m contig-padded hdmi-bridge
old=$(node old) new=$(node new)

# start ARG...: runs the relay, and sets $relay to its process and $published to its nodes.
start() {
	exec {paths}< <(exec "$RELAY" "$@" 2>"$log")
	relay=$! published=()
	# They are printed all at once.
	while ((${#published[@]} == 0)) || read -r -t 0 -u "$paths"; do
		read -r -t 120 -u "$paths" "published[${#published[@]}]" || break
	done
	exec {paths}<&-
}

stop() {
	kill "$relay"
	wait "$relay"
}

# view COMMAND...: runs a viewer, whose lines are for `sees`.
view() {
	exec {lines}< <(exec "$@")
	viewing=$!
}

stop_viewing() {
	kill "$viewing"
	exec {lines}<&-
	wait "$viewing"
}

# sees PICTURE...: they come in this order.
sees() {
	local picture line deadline=$((SECONDS + 120))
	for picture; do
		line=
		until [[ $line == "$picture "* ]]; do
			if ((SECONDS > deadline)) || ! read -r -t 120 -u "$lines" line; then
				echo "never saw $picture" && cat "$log"
				return 1
			fi
			echo "$line"
		done
	done
}

# shows_bars NODE [OPTION...]: and no picture that is not the relay's own.
shows_bars() {
	local seen
	seen=$(timeout 120 "$viewer" -n 5 "${@:2}" "$1") && [[ $seen != *other* ]] && return
	echo "$seen" && cat "$log"
	return 1
}

logged() {
	[[ $(<"$log") == *"$1"* ]]
}

holds_open() {
	local fd
	for fd in /proc/"$relay"/fd/*; do
		[[ ! $fd -ef $by_name/$1 ]] || return 0
	done
	return 1
}

not() {
	! "$@"
}

# refuses PATTERN ARG...
refuses() {
	local output
	output=$(timeout 120 "$RELAY" "${@:2}" 2>&1)
	[[ $? == 1 && $output =~ $1 && $output != *$'\n'* ]] || ! echo "$output"
}

go_program_sees_bars() {
	timeout 120 "$BUILD/tests/kernel/relay/snapshot" "$1" | says '^bars ' "$viewer" -i YUYV:640x360
}

programs_out_of_reach() {
	local release=$1 path=$2 status=0
	start "$(node nv12m)" "$path"
	check "$release: a static C program takes the picture of an NV12M camera" shows_bars "$path"
	check "$release: so does a Go program" go_program_sees_bars "$path"
	check "$release: a second relay is kept off the node" refuses 'in use' "$(node small)" "$path"
	view "$viewer" "$path"
	sees bars >/dev/null
	stop || status=$?
	check "$release: SIGTERM ends it cleanly" test "$status" = 0 -a "$(tail -n1 "$log")" = 'v4l2-shim-relay: stopped'
	start "$(node nv12m)" "$path"
	check "$release: a reader keeps its stream while the relay is restarted" sees bars
	stop_viewing
	stop
}

# crosses_once CAMERA NODE: with what the library and the relay copied, in frames, from the log.
# The first four frames may cross twice, and nine cards are drawn with memcpy().
crosses_once() {
	local text frames library own
	LD_PRELOAD=$BUILD/tests/kernel/relay/count-copies.so V4L2_SHIM_STATS=1 start "$(node "$1")" "$2"
	shows_bars "$2" -n 50
	stop
	text=$(<"$log") && echo "$text"
	[[ $text =~ queue=capture,\ frames=([0-9]+).*bytes_copied=([0-9]+).*relay\ copied\ ([0-9]+) ]] || return
	frames=${BASH_REMATCH[1]} library=$((BASH_REMATCH[2] / frame_size)) own=$((BASH_REMATCH[3] / frame_size))
	echo "$frames frames, $library copied by the library and $own by the relay"
	((frames >= 50 && library + own >= frames && library + own <= frames + 13))
}

# stamps PATTERN: those of the frames that the relay took, where the trace's line matches.
stamps() {
	sed -nE "/VIDIOC_DQBUF.*$1/s/.*timestamp_us=([0-9]+).*/\1/p" "$trace" | sort -u
}

stamps_and_damage() {
	local seen
	V4L2_SHIM_TRACE=$trace start --always-on "$(node nv12m)" "$new"
	view "$viewer" -a "$new"
	sees bars bars bars bars bars bars >/dev/null
	v4l2-ctl -d "$(node nv12m)" -c inject_v4l2_buf_flag_error=1 &>/dev/null
	eventually grep -q 'VIDIOC_DQBUF.*ERROR' "$trace"
	kill "$relay" && wait "$relay"
	seen=$(sees no-signal | sed -n 's/^bars [^ ]* //p' | sort -u)
	stop_viewing
	check "time stamps are the capture's" test "$seen" -a -z "$(comm -23 - <(stamps '') <<<"$seen")"
	check "a damaged frame is not passed on" \
		test "$(stamps ERROR)" -a -z "$(comm -12 - <(stamps ERROR) <<<"$seen")"
}

shared_on_one_node() {
	start "$(node contig-nv12m)"
	check "without LOOPBACK it takes a free node, and prints it" test "${published[*]}" = "$old"
	view "$viewer" -a "$old"
	sees bars >/dev/null
	check "0.12: a second program reads the same node, with two buffers" shows_bars "$old" -b 2
	# Those lines are from before it left.
	while read -r -t 0 -u "$lines"; do read -r -u "$lines"; done
	check "0.12: the first goes on when the second has left" sees bars bars bars bars bars
	stop_viewing
	stop
}

names_of() {
	local path
	for path; do
		echo "$(<"/sys/class/video4linux/${path##*/}/name")"
	done
}

shared_on_two_nodes() {
	start --nodes=2 --name='Front door' "$(node contig-padded)"
	check "0.15: it makes nodes, with the name given" \
		test "$(names_of "${published[@]}")" = $'Front door\nFront door'
	eventually logged 'idle:'
	check "0.15: the camera is off until it is read" not holds_open contig-padded
	view "$viewer" -d 999999 "${published[0]}"
	sees blank >/dev/null
	check "0.15: a program reads a padded camera while another is stuck" shows_bars "${published[1]}" -n 20
	stop_viewing
	view "$viewer" -a "${published[0]}"
	check "0.15: two programs read at once" eval "shows_bars ${published[1]} && sees bars bars"
	stop_viewing
	check "0.15: the camera goes off when the last has left" eventually not holds_open contig-padded
	check "0.15: the next reader is not shown the last one's picture" \
		says '^blank .*bars ' timeout 120 "$viewer" -n 1 "${published[0]}"
	stop
	check "0.15: the nodes that it made are removed" test ! -e "${published[0]}" -a ! -e "${published[1]}"
}

# The pictures of one ffmpeg run, which is the process that stop_viewing ends.
view_through_ffmpeg() {
	view bash -c "exec ffmpeg -nostdin -v error -f v4l2 -i $1 -fps_mode passthrough -enc_time_base -1 \
		-s 160x90 -sws_flags neighbor -f rawvideo -flush_packets 1 - > >($viewer -i YUYV:160x90)"
}

has_moved() {
	[[ $(node webcam) != "$1" ]] && sees bars
}

replugged() {
	local first player
	first=$(node webcam)
	start "$first" "$old"
	view_through_ffmpeg "$old"
	check "ffmpeg reads the webcam" sees bars
	unplug webcam
	check "it sees 'no signal' when the webcam is unplugged" sees no-signal

	eventually not holds_open webcam
	echo '2 stranger uvcvideo YUYV:640x360@15' >"$drivers/stranger.row"
	sed 's/^0 /3 /' "$drivers/webcam.row" >"$drivers/twin.row"
	plug stranger
	start_player twin webcam 3 webcam YUYV:640x360@15
	eventually webcam_node 3 1
	check "neither a camera on its old node nor its twin on another port is published" \
		eval "test $(node stranger) = $first && ! read -r -t 2 -u $lines"
	plug webcam
	check "the same run sees the webcam again, on another node" has_moved "$first"
	unplug stranger
	unplug twin

	read -r player <"$drivers/webcam.pid"
	kill -STOP "$player"
	check "it sees 'no signal' when the webcam stalls" sees no-signal
	stop_viewing
	view "$viewer" -a "$old"
	check "readers are fed while the webcam hangs" sees no-signal{,,,,,,,,,,,,,,,,,,,}
	kill -CONT "$player"
	check "they see it again when it goes on" sees bars
	stop_viewing
	stop
}

hdmi_modes() {
	hdmi_source hdmi-bridge 800x600
	start "$(node hdmi-bridge)" "$new"
	view_through_ffmpeg "$new"
	check "ffmpeg reads an HDMI input" sees bars
	v4l2-ctl -d "$(node hdmi-bridge)" -c dv_timings_signal_mode=1
	check "it sees 'no signal' when the cable is pulled" sees no-signal
	hdmi_source hdmi-bridge 800x600
	check "and the picture when it is back" sees bars
	hdmi_source hdmi-bridge 1024x768
	check "the same run goes on through a change of mode" sees no-signal bars
	stop_viewing
	check "the size stays as published" says 'bars 800x600' timeout 120 "$viewer" -n 1 "$new"
	stop
}

# Descriptors, mappings, and the kilobytes of its address space and of its heap and other data.
footprint() {
	local fds=(/proc/"$relay"/fd/*) maps
	mapfile -t maps </proc/"$relay"/maps
	echo "${#fds[@]} ${#maps[@]} $(grep -E '^Vm(Size|Data)' /proc/"$relay"/status | xargs)"
}

# replug TIMES: with the viewer as the only clock.
replug() {
	local round player
	for ((round = 0; round < $1; round++)); do
		read -r player <"$drivers/small.pid"
		kill "$player"
		sees no-signal >/dev/null && eventually unplugged 1 || return
		start_player small webcam 1 small YUYV:160x120@30
		sees bars >/dev/null || return
	done
}

stays_flat() {
	local before
	sees bars && replug 2 && before=$(footprint) && replug 100 || return
	echo "before: $before"
	# The relay may be caught with a file of sysfs open.
	eventually says "^$before\$" footprint
}

many_replugs() {
	start --format=YUYV --flip=v "$(node small)" "$new"
	view "$viewer" "$new"
	check "memory and descriptors stay flat over 100 replugs" stays_flat
	stop_viewing
	stop
}

access_of() {
	stat -c '%u:%g %a' "$1"
}

has_access() {
	[[ $(access_of "$1") == "$2" ]]
}

permissions() {
	local camera
	camera=$(node nv12m)
	chown 65534:44 "$camera" && chmod 640 "$camera" && chmod 666 "$old"
	start "$camera" "$old"
	check "a node is made no more widely readable than the source" has_access "$old" '65534:44 640'
	chmod 600 "$camera"
	check "it follows the source" eventually has_access "$old" '65534:44 600'
	stop
	check "it gets its own permissions back" has_access "$old" '0:0 666'

	install -D -t /tmp/tools "$RELAY" "$SHIM" "$BUILD/libv4l2-shim.so"
	RELAY=setpriv check "a user who cannot narrow the node is refused" refuses 'more widely readable' \
		--reuid=65534 --regid=65534 --clear-groups /tmp/tools/v4l2-shim-relay "$camera" "$old"
}

# shows FILTER OPTION...: the picture that ffmpeg makes of the node, through that filter, is bars.
shows() {
	start --always-on "${@:2}" "$(node nv12m)" "$new"
	eventually logged 'live:'
	timeout 120 ffmpeg -nostdin -v error -f v4l2 -i "$new" -vf "select=gte(n\,5),$1" -frames:v 1 \
		-fps_mode passthrough -pix_fmt yuyv422 -s 160x90 -f rawvideo - | "$viewer" -i YUYV:160x90
	stop
	cat "$log"
}

picture_options() {
	check "a format that cannot be had is not replaced by another" \
		says 'cannot be published as H264' timeout 120 "$RELAY" --format=H264 "$(node nv12m)" "$new"
	check "--format, --size, --rate and --flip" says '^bars .* as MJPG 320x180 at 10 frames' \
		shows hflip --format=MJPG --size=320x180 --rate=10 --flip=h
	check "--rotate and --scale" says '^bars .* as YU12 240x240' \
		shows transpose=cclock --format=YU12 --rotate=90 --size=240x240 --scale=stretch
}

refusals() {
	check "the doctor gives the command for a static program" says "relay $(node nv12m)\$" \
		"$BUILD/v4l2-shim-doctor" --program "$viewer" /dev/null "$(node nv12m)"
	check "a camera is not taken for a loopback" refuses 'not a v4l2loopback' "$(node nv12m)" "$(node webcam)"
	feed old-spare
	check "0.12: a node with another writer is left alone" refuses 'in use' "$(node nv12m)" "$(node old-spare)"
	unload loopback15
	start "$(node nv12m)"
	check "0.12: it says when no node is free" refuses 'no v4l2loopback node is free' "$(node webcam)"
	stop
	unload loopback12
	check "without the module it names the package and the command" \
		refuses 'v4l2loopback-dkms.*sudo modprobe v4l2loopback' "$(node nv12m)"
}

all() {
	programs_out_of_reach 0.12 "$old"
	programs_out_of_reach 0.15 "$new"
	shared_on_one_node
	shared_on_two_nodes
	check "0.12: the ring has shrunk to two" test "$(</sys/class/video4linux/video60/buffers)" = 2
	check "a converted frame crosses user space once even so" crosses_once nv12m "$old"
	check "so does a frame that needs no conversion" crosses_once webcam "$new"
	check "and one with padded rows" crosses_once contig-padded "$new"
	stamps_and_damage
	replugged
	hdmi_modes
	many_replugs
	picture_options
	permissions
	refusals
}

eval "${1:-all}"
finish
