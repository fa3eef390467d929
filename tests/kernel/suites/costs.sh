#!/bin/bash
# What a frame costs in system calls, and which memory the driver is asked for.
# kernels: 6.1 6.12
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

preload=LD_PRELOAD=$BUILD/libv4l2-shim.so
picture=BGR3:640x360

# calls_in_frames VARIABLE NODE OPTION: from the 5th DQBUF to the 15th, but for v4l2-ctl's progress.
calls_in_frames() {
	strace -o /tmp/calls -E "$1" -E V4L2_SHIM_PLANES=single \
		v4l2-ctl -d "$(node "$2")" --stream-poll --stream-count 16 "$3" &>/dev/null
	awk '/VIDIOC_DQBUF.* = 0/ { frames++ } frames >= 5 && frames < 15 && !/^write/ { calls++ }
		END { if (frames >= 15) print calls }' /tmp/calls
}

# adds COUNT NODE OPTION: to each frame by MMAP, beyond those of the driver's own method.
adds() {
	local alone shimmed
	alone=$(calls_in_frames UNUSED=1 "$2" "$3")
	shimmed=$(calls_in_frames "$preload" "$2" --stream-mmap)
	echo "$alone calls in ten frames alone, and $shimmed with the shim"
	[[ $alone && $shimmed ]] && ((shimmed == alone + 10 * $1))
}

# converts NODE [OPTION...]: as the node with nothing but MMAP does, and keeps the system calls.
converts() {
	prints /tmp/expected strace -o /tmp/calls -e trace=ioctl -E "$preload" \
		-E V4L2_SHIM_TRACE=/tmp/trace "$BUILD/tests/kernel/client" "${@:2}" grab "$(node "$1")" "$picture"
}

# asks_for PATTERN NODE [OPTION...]: in the last REQBUFS for any buffers that the driver sees.
asks_for() {
	rm -f /tmp/trace
	converts "${@:2}" && grep -e '-> VIDIOC_REQBUFS(count=[1-9]' /tmp/trace | tail -n 1 | grep "$1"
}

# The kernel syncs a non-coherent buffer unless a hint tells it not to.
leaves_syncs_to_kernel() {
	asks_for 'memory=MMAP, flags=NON_COHERENT)' hints "$@" && ! grep -e '-> .*NO_CACHE' /tmp/trace
}

# After each DQBUF and before any QBUF, the processor's access starts and ends.
syncs_each_frame() {
	local order
	asks_for 'memory=DMABUF)' dmabuf "$@" || return
	order=$(awk '/VIDIOC_STREAMON/ { on = 1 } /VIDIOC_STREAMOFF/ { on = 0 } !on { next }
		/VIDIOC_DQBUF.* = 0/ { printf "D" } /VIDIOC_QBUF/ { printf "Q" }
		/DMA_BUF_IOCTL_SYNC/ { printf "s" }' /tmp/calls)
	echo "$order"
	[[ $order =~ ^(DssQ?)+$ ]]
}

load_nodes /dev/stdin <<'END'
0 mmap      single capture         mmap:fmt=YUYV
1 hints     single capture,hints   mmap:userptr:dmabuf:fmt=YUYV
2 userptr   single capture         mmap:userptr:dmabuf:fmt=YUYV
3 refusing  single capture         mmap:userptr:fmt=YUYV:refuse-userptr
4 dmabuf    single capture         mmap:dmabuf:fmt=YUYV
5 contig    single capture,contig  mmap:userptr:dmabuf:fmt=YUYV
6 only-user single capture         userptr
7 mplane    multi  capture         mmap:dmabuf:fmt=YUYV
END
steady mmap hints userptr refusing dmabuf contig only-user mplane
shimmed grab "$(node mmap)" $picture >/tmp/expected 2>/dev/null

for way in MMAP: USERPTR:-u 'read():-r'; do
	by=${way%:*} method=${way#*:}
	check "$by: a driver that needs contiguous memory gets some" converts contig ${method:+"$method"}
	if [[ -e /dev/udmabuf ]]; then
		check "$by: a dma-buf is synced for each frame" syncs_each_frame ${method:+"$method"}
		continue
	fi
	check "$by: with cache hints, the frames are non-coherent" leaves_syncs_to_kernel ${method:+"$method"}
	check "$by: without, they go to the library's pages" asks_for 'memory=USERPTR)' userptr ${method:+"$method"}
	check "$by: or to the driver's, if it refuses those" asks_for 'memory=MMAP)' refusing ${method:+"$method"}
done
[[ ! -e /dev/udmabuf ]] || finish

V4L2_SHIM_THREADS=3 check "threads convert from the library's pages" converts userptr
check "a stream that needs no translation adds no system call" adds 0 mmap --stream-mmap
check "MMAP over USERPTR adds two" adds 2 only-user --stream-user
check "one plane of a multi-planar driver adds two" adds 2 mplane --stream-mmap
load_field webcam
check "uvcvideo's stream adds none" adds 0 webcam --stream-mmap
finish
