#!/bin/bash
# A slow or stuck driver call holds up only what the kernel itself would.
# shellcheck source=tests/sim/common.sh
. "${0%/*}/../common.sh"

ln -s "$PWD/tests/sim/host/hook.so" "$scratch"

# stalled DEVICE CALL
stalled() {
	V4L2_SIM=$1:size=320x180:fps=200 preloaded "$shim $scratch/hook.so $sim" tests/sim/host/stalls "$2"
}

observed() {
	V4L2_SHIM_FENCES=1 V4L2_SHIM_TRACE=/dev/null stalled "$@"
}

# glibc then overwrites what is freed.
poisoned() {
	MALLOC_PERTURB_=165 GLIBC_TUNABLES=glibc.malloc.tcache_count=0 stalled "$@"
}

for call in S_CTRL TRY_FMT G_PARM open S_FMT STREAMON STREAMOFF; do
	check "mmap: others go on during $call" stalled mmap "$call"
	check "nv12m, with fences and a trace: others go on during $call" observed nv12m "$call"
done
check "others go on during the TRY_FMT that loads the converters" stalled mmap:fmt=YUYV conversion
for call in S_CTRL TRY_FMT first-read; do
	check "read: others go on during $call" stalled read "$call"
done
for device in read-chunked read-chunked:one-open; do
	for ending in STREAMOFF close; do
		check "$device: $ending ends a read that never returns" \
			stalled "$device" "read-then-$ending"
	done
done
check "a poll during a format ioctl starts read()'s stream after it" stalled mmap first-poll
check "a watch is not freed under the S_FMT that refreshes it" poisoned mmap:output unwatch
finish
