#!/bin/bash
# The behaviour suite on the real kernel: behaviour.sh [--all] [NODE...]
# By default the 32-bit builds and the multi-planar API run a part of it, shared out among the
# nodes. With --all, every node runs all of it in every way, which takes several times as long.
# kernels: 6.1 6.12 arm64
# prepare: make tests/sim/behaviour/behaviour behaviour-abis
set -u
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"
# shellcheck source=tests/sim/behaviour/runs.sh
. "$SRCDIR/tests/sim/behaviour/runs.sh"

logs=/tmp/behaviour
table=$SRCDIR/tests/kernel/behaviour-nodes
abis=(off32 off64 time64)
contract=(allocation metadata planes queue requests 'faults/point_*' 'readwrite/point_*')
needs_peer=fences/point_19_out_fence_is_a_peers_in_fence

all=false
if [[ ${1:-} == --all ]]; then
	all=true
	shift
fi
only=" $* "

# A node with no ioctl for the rate gets it back for a moment, or it would crawl.
hasten() {
	narrow "$name" "${remains/:bare/}"
	v4l2-ctl -d "$device" -v width=320,height=180 &>/dev/null
	set_rate "$name" 60 || echo "not ok - $name takes 60 frames a second"
	narrow "$name" "$remains"
}

# suite WAY ABI SETTING [ARG...]: runs on the node that `name`, `number` and `remains` describe.
suite() {
	local program=$BUILD/tests/sim/behaviour/behaviour library=$BUILD/libv4l2-shim.so
	if [[ $2 != host ]]; then
		program=$BUILD/tests/sim/behaviour/i686/$2
		library=$BUILD/tests/sim/behaviour/i686/libv4l2-shim.so
	fi
	if [[ ! -x $program ]]; then
		skip "$name $1" "there is no compiler for i686"
		return
	fi
	[[ $remains != - || $3 ]] || library=
	[[ $remains != *:bare* ]] || hasten
	run "$name $1" env LD_PRELOAD="$library" ${3:+"V4L2_SHIM_$3"} "$program" "$device" "${@:4}"
}

in_32_bits() {
	local abi
	for abi in "${abis[@]}"; do
		if $all; then
			suite "i686 $abi" "$abi" ''
		elif [[ $name == native || $abi == "${abis[number % 3]}" ]]; then
			suite "i686 $abi" "$abi" '' --quick '!*/dmabuf' '!opening/streams_after/__*'
		fi
	done
}

with_fences() {
	local -a cases=(fences 'faults/fatal_*' 'faults/unplugged_under_*')
	! $all || cases=()
	suite fences host FENCES=1 --fences "${cases[@]}" "!$needs_peer"
}

in_multi_planar_api() {
	if $all; then
		suite multi host PLANES=multi
	else
		case $name in
		native | read | nv16m-padded | userptr-out)
			suite multi host PLANES=multi "${contract[@]}" "${two_planes[@]}"
			;;
		*) suite multi host PLANES=multi planes 'flow/frames_*' "${two_planes[@]}" ;;
		esac
	fi
}

main_node() {
	local -a two_planes=(--format=NM12)
	[[ $remains != *fmt=* && $name != read-chunked ]] || two_planes=()
	suite plain host ''
	with_fences
	in_multi_planar_api
	in_32_bits
}

lesser_node() {
	local -a cases=(--quick "${contract[@]}" flow readwrite)
	[[ $kind != svideo ]] || cases=(metadata)
	! $all || cases=()
	[[ $kind == sliced* ]] || suite plain host '' "${cases[@]}"
	[[ $kind != *sliced* ]] || suite sliced host '' --sliced "${cases[@]}"
}

# What Linux 6.1 lacks: REMOVE_BUFS, and allocators for EXPBUF and for drivers with only DMABUF.
newer_kernel_node() {
	case $name in
	dmabuf | dmabuf-out) suite plain host '' "${contract[@]}" flow readwrite ;;
	*) suite allocation host '' allocation/{capabilities,expbuf,remove}_\* 'flow/frames_*' ;;
	esac
}

# One node for each way in which the shim shares or copies memory. The native one is the reference.
arm_node() {
	if is_brief; then
		case $name in
		nv12m | read | userptr-out) suite plain host '' "${contract[@]}" 'flow/frames_*' ;;
		esac
		return
	fi
	case $name in
	read | nv16m-padded | nv12m-out) suite plain host '' ;;
	native | dmabuf) suite plain host '' "${contract[@]}" ;;
	userptr)
		with_fences
		suite multi host PLANES=multi "${contract[@]}" --format=NM12
		;;
	esac
}

peer_node() {
	suite peer host FENCES=1 --fences --peer="$(node peer)" "$needs_peer"
}

# each_node LIMIT FUNCTION FIRST LAST: for the nodes with these numbers, LIMIT of them at a time.
each_node() {
	local number name kind remains device
	while read -r number name _ kind remains; do
		[[ $number == [0-9]* && ($only == '  ' || $only == *" $name "*) ]] || continue
		((number >= $3 && number <= $4)) || continue
		device=$(node "$name")
		in_parallel "$1" "$2"
	done <"$table"
}

start_runs
load_nodes "$table"
if is_arm; then
	each_node 2 arm_node 0 18
elif [[ -e /dev/udmabuf ]]; then
	each_node 6 newer_kernel_node 0 18
else
	each_node 6 main_node 0 13
	each_node 6 lesser_node 14 15
	each_node 6 lesser_node 20 99
	each_node 1 peer_node 0 13
fi
finish_runs
status=$?
cp -r "$logs" .
exit $status
