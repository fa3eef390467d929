# shellcheck shell=bash
# What can be done to the guest's devices once load-drivers has made them. Each takes a NAME from
# the table, which load-drivers keeps in $drivers/NAME.row.

drivers=/run/guest
by_name=/dev/v4l/by-name

# describe_device NAME: sets the array $row.
describe_device() {
	read -r -a row <"$drivers/$1.row"
}

# eventually COMMAND...: waits for it to succeed.
eventually() {
	local deadline=$((SECONDS + 120))
	until "$@"; do
		((SECONDS < deadline)) || { echo "never true: $*" >&2; return 1; }
		sleep 0.05
	done
}

# entity_node ENTITY: sets $found to the node that has this name in sysfs.
entity_node() {
	local path entity
	for path in /sys/class/video4linux/*; do
		read -r entity <"$path/name" || continue
		found=/dev/${path##*/}
		[[ $entity != "$1" ]] || return 0
	done 2>/dev/null
	return 1
}

# start_player NAME PROGRAM ARG...: runs what plays a device, until stop_player.
start_player() {
	(
		"$BUILD/tests/kernel/$2" "${@:3}" </dev/null &>"$drivers/$1.log" &
		echo $! >"$drivers/$1.pid"
	)
}

stop_player() {
	local pid
	[[ -s $drivers/$1.pid ]] || return 0
	read -r pid <"$drivers/$1.pid"
	: >"$drivers/$1.pid"
	kill "$pid" && eventually test ! -e "/proc/$pid/fd/0"
}

# webcam_node PORT INDEX: sets $found to the camera's node for video (0) or metadata (1).
webcam_node() {
	local path index
	for path in /sys/devices/platform/vhci_hcd.0/usb*/*-$(($1 + 1))/*/video4linux/*; do
		read -r index <"$path/index" || continue
		found=/dev/${path##*/}
		[[ $index != "$2" || ! -e $found ]] || return 0
	done 2>/dev/null
	return 1
}

# unplugged PORT
unplugged() {
	! compgen -G "/sys/devices/platform/vhci_hcd.0/usb*/*-$(($1 + 1))" >/dev/null
}

# plug NAME: as with any webcam, the number changes if a program still holds the old node.
plug() {
	local row found
	describe_device "$1"
	start_player "$1" webcam "${row[0]}" "$1" "${row[@]:3}"
	# The metadata node is the last to appear.
	eventually webcam_node "${row[0]}" 1 && webcam_node "${row[0]}" 0 &&
		ln -sf "$found" "$by_name/$1"
}

# unplug NAME: returns when its nodes are gone.
unplug() {
	local row
	describe_device "$1"
	stop_player "$1" && eventually unplugged "${row[0]}"
}

# feed NAME [PICTURE]: writes colour bars to a loopback, as YUYV:640x360 unless told otherwise.
feed() {
	: >"$drivers/$1.log"
	start_player "$1" feeder "$by_name/$1" "${2:-YUYV:640x360}"
	eventually test -s "$drivers/$1.log" && [[ $(<"$drivers/$1.log") == showing ]]
}

stop_feeding() {
	stop_player "$1"
}

# hdmi_source NAME WIDTHxHEIGHT: what is plugged into an HDMI input now sends that, at 60 Hz.
hdmi_source() {
	local menu selected_timings=4
	menu=$(v4l2-ctl -d "$by_name/$1" --list-ctrls-menus)
	[[ $menu =~ ([0-9]+):\ $2p(60|59\.9) ]] &&
		v4l2-ctl -d "$by_name/$1" -c dv_timings_signal_mode=$selected_timings &&
		v4l2-ctl -d "$by_name/$1" -c "dv_timings=${BASH_REMATCH[1]}"
}

# rows_of DRIVER: the names of its devices.
rows_of() {
	local path row
	for path in "$drivers"/*.row; do
		read -r -a row <"$path"
		[[ ${row[2]} != "$1" ]] || echo "${row[1]}"
	done
}

load_vimc() {
	local name row found no_text=2
	insmod $drivers/vimc.ko || return
	for name in 'Sensor A' 'Sensor B' 'RGB/YUV Input'; do
		entity_node "$name" &&
			"$BUILD/tests/kernel/client" control "$found" 'Show Information' $no_text || return
	done
	for name in $(rows_of vimc); do
		describe_device "$name"
		entity_node "${row[*]:3}" && ln -sf "$found" "$by_name/$name" || return
	done
}

# load_loopback DRIVER
load_loopback() {
	local name row numbers='' exclusive=''
	for name in $(rows_of "$1"); do
		describe_device "$name"
		numbers+=,${row[0]} exclusive+=,1
		ln -sf "/dev/video${row[0]}" "$by_name/$name"
	done
	insmod "$drivers/$1.ko" video_nr="${numbers#,}" exclusive_caps="${exclusive#,}" \
		max_buffers=8 || return
	for name in $(rows_of "$1"); do
		describe_device "$name"
		[[ ${row[3]} == - ]] || feed "$name" "${row[3]}" || return
	done
}

# unload DRIVER: with the programs that play its devices.
unload() {
	local name
	for name in $(rows_of "$1"); do
		stop_player "$name"
	done
	eventually rmmod "$1" 2>/dev/null
}

# reset_node NAME: undoes what programs have set up on vimc or a loopback, whose other nodes are
# reset too, and puts a receiver of DV timings out of step with its source.
reset_node() {
	local row
	describe_device "$1"
	case ${row[2]}:${row[4]:-} in
	vimc:*) unload vimc && load_vimc ;;
	loopback*) unload "${row[2]}" && load_loopback "${row[2]}" ;;
	*:timings*) v4l2-ctl -d "$by_name/$1" --set-dv-bt-timings index=0 >/dev/null ;;
	esac
}
