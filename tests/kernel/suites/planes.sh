#!/bin/bash
# Every format of several memory planes equals its contiguous twin on the native node.
# kernels: 6.1 arm64
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

twins=(NM12:NV12 NM21:NV21 NM16:NV16 NM61:NV61 YM12:YU12 YM21:YV12 YM16:422P)
sizes=(640x360 1280x720 1920x1080)
! is_brief || twins=(NM12:NV12 YM12:YU12) sizes=(1280x720)

load_nodes /dev/stdin <<'END'
0 native0 single capture -
1 native1 single capture -
2 camera0 multi  capture -
3 camera1 multi  capture -
END
textured native{0,1} camera{0,1}

# shellcheck disable=SC2317 # called through check
statistics() {
	shimmed --stats "$@" >/dev/null
}

try_twin() {
	local split=${1%:*} whole=${1#*:} frame=/tmp/frame$2 native camera size limits
	native=$(node "native$2") camera=$(node "camera$2")
	for size in "${sizes[@]}"; do
		client grab "$native" "$whole:$size" >"$frame" 2>/dev/null
		for limits in mmap mmap:pad=64 mmap:userptr; do
			narrow "camera$2" "$limits:fmt=$split"
			check "$split as $whole at $size, $limits" \
				prints "$frame" shimmed grab "$camera" "$whole:$size"
		done
		check "--planes=multi: $whole as $split at $size" \
			prints "$frame" shimmed --planes=multi -m grab "$native" "$split:$size"
	done
}

two_at_a_time try_twin "${twins[@]}"

narrow camera0 mmap:fmt=NM12
client grab "$(node native0)" NV12:640x360 >/tmp/frame 2>/dev/null
check "by default a multi-planar program keeps its API" \
	prints /tmp/frame shimmed -m grab "$(node camera0)" NM12:640x360
check "by default a multi-planar program gets no copy" \
	says 'frames=3,.* bytes_copied=0$' statistics -m grab "$(node camera0)" NM12:640x360
check "--planes=single adds the single-planar API" \
	prints /tmp/frame shimmed --planes=single grab "$(node camera0)" NV12:640x360
check "--planes=single hides the multi-planar API" \
	says 'not true: device.device_caps' shimmed --planes=single -m grab "$(node camera0)" NM12:640x360
check "--planes=native keeps the multi-planar API" \
	prints /tmp/frame shimmed --planes=native -m grab "$(node camera0)" NM12:640x360
check "--planes=native adds no single-planar API" \
	says 'not true: device.device_caps' shimmed --planes=native grab "$(node camera0)" NV12:640x360
check "--planes=native keeps the single-planar API" \
	prints /tmp/frame shimmed --planes=native grab "$(node native0)" NV12:640x360

narrow camera0 mmap
formats=$("$SHIM" --planes=single v4l2-ctl -d "$(node camera0)" --list-formats 2>/dev/null | grep -o "'.*'")
check "each format is listed once" test -n "$formats" -a -z "$(sort <<<"$formats" | uniq -d)"
check "no format of several planes is listed" \
	test -n "$formats" -a "$(grep -cE "'[NY]M[0-9]{2}'" <<<"$formats")" = 0
finish
