#!/bin/bash
# The doctor on real drivers: offers, permissions, busy devices, and streams left alone.
# shellcheck disable=SC2016,SC2317
# shellcheck source=tests/kernel/library.sh
. "${GUEST_LIB:?run this through tests/kernel/guest}"
# shellcheck source=tests/tools.sh
BUILDDIR=${BUILD:?} . "$SRCDIR/tests/tools.sh"

as=()

# examine STATUS PATH: sets $out to the report on that device.
examine() {
	need "$doctor" jq
	run "$1" "${as[@]}" "$doctor" --json "$2"
	out=$(jq '.devices[0]' <<<"$out")
}

# refused PATH ID WORDS: the remedy has those words.
refused() {
	examine 1 "$1"
	holds --arg id "$2" --arg words "$3" \
		'(.usable | not) and .findings[0].id == $id and (.findings[0].remedy | contains($words))'
}

# until_it_grows FILE PID: waits for that process to write more than a frame.
until_it_grows() {
	local size
	size=$(stat -c %s "$1")
	while (($(stat -c %s "$1") < size + 1000000)); do
		kill -0 "$2" || fail 'the stream has ended'
		sleep 0.1
	done
}

# stream COMMAND...: starts one that writes frames to stdout, and sets $streamer.
stream() {
	: >frames
	"$@" >frames 2>stream.log &
	streamer=$!
	trap 'kill "$streamer"; wait "$streamer" || true; rm frames' EXIT
	until_it_grows frames "$streamer"
}

test_lists_every_device() {
	need "$doctor" jq
	run 0 "$doctor" --json
	same "$(jq -r '.devices[].path' <<<"$out")" \
		"$(ls -v /dev/video*; ls -v /dev/vbi*; ls -v /dev/swradio*)"
	holds 'all(.devices[]; .usable or (.findings[0].id | IN("no-queue", "no-heap")))'
}

test_says_what_each_kind_offers_and_costs() {
	examine 0 "$(node read)"
	holds '.driver == "vivid" and .queues[0].methods == ["read/write"] and .cost.MMAP == "no copy"'
	examine 0 "$(node userptr)"
	holds '.queues[0].methods == ["USERPTR"] and .cost.MMAP == "no copy"'
	examine 0 "$(node nv12m)"
	holds '.queues[0] | .multi_planar and .formats == ["NM12"] and .rearranged == ["NV12"]'
	holds '.cost.MMAP != "no copy" and any(.queues[0].converted[]; . == "YUYV")'
	examine 0 "$(node mplane-out)"
	holds '.queues[0].type == "video output" and .queues[0].converted == []'
	examine 0 "$(node sdr-read)"
	holds '.queues[0].type == "SDR capture" and .layers != []'
	examine 0 "$(node native)"
	holds '.layers == []'
	refused "$(node meta)" no-queue 'another node'
}

test_a_node_with_no_driver() {
	mknod /dev/shm/stale c 81 255
	refused /dev/shm/stale no-driver 'load its driver'
}

test_other_errors_from_the_kernel() {
	local path
	need strace
	path=$(node mmap)
	as=(strace -o calls -P "$path" -e inject=openat:error=EPERM)
	refused "$path" permission DeviceAllow
	as=(strace -o calls -P "$path" -e inject=ioctl:error=EIO)
	refused "$path" failed dmesg
}

test_explains_permissions() {
	need "$doctor"
	local node=/dev/shm/camera
	copy_tools
	cp -a "$(node mmap)" "$node"
	as=(as_nobody)
	chown root:root "$node"
	chmod 600 "$node"
	refused "$node" permission udev

	chgrp video "$node"
	chmod 660 "$node"
	refused "$node" permission 'sudo usermod -aG video nobody'
	sed -i -E '/^video:/{s/([^:])$/\1,/;s/$/nobody/}' /etc/group
	refused "$node" permission 'after this session began'
	as=(setpriv --reuid=nobody --regid=nogroup --init-groups)
	examine 0 "$node"
	chown nobody "$node"
	chmod 060 "$node"
	refused "$node" permission ACL
}

# busy_and_undisturbed NAME: the stream goes on, and the doctor asks nothing that could change it.
busy_and_undisturbed() (
	need "$doctor" strace
	local path
	path=$(node "$1")
	steady "$1"
	stream v4l2-ctl -d "$path" "$2" --stream-to=-
	refused "$path" busy "v4l2-ctl (pid $streamer)"
	run 1 strace -o calls -P "$path" "$doctor" "$path"
	grep -q VIDIOC_QUERYCAP calls
	# No queue has that buffer: the errno only shows whether the queue has an owner.
	same "$(grep -E '^(read|write|p?poll|mmap)|VIDIOC_(S_|STREAM|D?QBUF)' calls |
		grep -v 'VIDIOC_QBUF, .*index=4294967295}) = -1 EBUSY' || true)" ''
	until_it_grows frames "$streamer"
)

test_a_streaming_device_is_busy_and_undisturbed() {
	busy_and_undisturbed native --stream-mmap
	busy_and_undisturbed nv12m --stream-mmap
	busy_and_undisturbed userptr --stream-user
	examine 0 "$(node native)"
}

test_a_reader_is_named_and_undisturbed() {
	steady read
	stream dd if="$(node read)" bs=1M
	examine 0 "$(node read)"
	holds --arg reader "dd (pid $streamer)" \
		'.findings[0] | .id == "open-elsewhere" and (.cause | contains($reader))'
	until_it_grows frames "$streamer"
}

test_a_driver_that_allows_one_open() {
	steady single-open
	stream dd if="$(node single-open)" bs=1M
	refused "$(node single-open)" busy "dd (pid $streamer)"
	until_it_grows frames "$streamer"
}

run_tests
