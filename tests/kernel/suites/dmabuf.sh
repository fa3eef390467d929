#!/bin/bash
# What needs a newer kernel: dma-bufs from /dev/udmabuf and from a heap, and REMOVE_BUFS.
# kernels: 6.12 arm64
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

textured native read userptr mplane-userptr nv12m dmabuf
client grab "$(node native)" NV12:640x360 >/tmp/frame 2>/dev/null

# grabs NAME NODE OPTION...
grabs() {
	check "$1" prints /tmp/frame shimmed "${@:3}" grab "$(node "$2")" NV12:640x360
}

with_source() {
	local name
	grabs "$1: a DMABUF-only node by MMAP" dmabuf
	grabs "$1: a DMABUF-only node by USERPTR" dmabuf -u
	grabs "$1: a DMABUF-only node by read()" dmabuf -r
	for name in read userptr mplane-userptr nv12m dmabuf; do
		grabs "$1: $name exports its buffers" "$name" -e
	done
}

for name in native read userptr nv12m dmabuf; do
	check "$name removes a buffer" shimmed remove "$(node "$name")"
done

[[ ! -e /dev/dma_heap ]] || mv /dev/dma_heap /dev/dma_heap.hidden
with_source udmabuf
mv /dev/udmabuf /dev/udmabuf.hidden
check "with no source, EXPBUF fails cleanly" says 'VIDIOC_EXPBUF.*Inappropriate ioctl' \
	shimmed -e grab "$(node read)" NV12:640x360
if is_arm && [[ ! -e /dev/dma_heap.hidden ]]; then
	skip "dma-bufs from a heap" "Debian's ARM kernel has no DMA heaps"
else
	mv /dev/dma_heap.hidden /dev/dma_heap
	with_source heap
fi
mv /dev/udmabuf.hidden /dev/udmabuf
finish
