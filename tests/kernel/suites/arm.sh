#!/bin/bash
# The ARM guest is what it is taken for, and the pixel tests pass on its NEON, libyuv and libjpeg.
# kernels: arm64
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

# Their references are in floating point, which the emulator is slow at.
brief_tests=(bayer/every_target_has_the_same_picture encoding/noise_fits_and_a_small_buffer_fails_cleanly
	encoding/raw_and_jpeg_sources_are_scaled_and_turned jpeg/every_sampling_to_every_target
	pairs/whole_vectors)
# The guest has no ffmpeg, and each of the others would take about a minute or more.
left_out='ffmpeg/*|jpeg/random_bytes_*|pairs/every_colorimetry|pairs/several_strips'
left_out+='|pairs/widest_rows|transform/scaling_puts_*'

# pixels PATTERN LEFT_OUT: runs the tests that match. Criterion reports the others as skipped, so
# the results that match LEFT_OUT are not shown.
pixels() {
	"$BUILD/tests/kernel/pixels" --jobs=1 --tap=/tmp/pixels --filter="$1" 2>/tmp/pixels.log ||
		{ sed 's/^/# /' /tmp/pixels.log; failures=$((failures + 1)); }
	grep -E '^(not )?ok ' /tmp/pixels | grep -Ev "$2"
}

check "the machine is aarch64" test "$(uname -m)" = aarch64
check "a page has 16 KiB" test "$(getconf PAGESIZE)" = 16384
check "the processor has NEON" grep -qw asimd /proc/cpuinfo
"$BUILD/tests/unit/pixels/vectors" || failures=$((failures + 1))

if is_brief; then
	pixels "@($(IFS='|' && echo "${brief_tests[*]}"))" SKIP
	check "each chosen pixel test has run" \
		test "$(grep -E '^(not )?ok ' /tmp/pixels | grep -cv SKIP)" = ${#brief_tests[@]}
else
	pixels "!($left_out)" "^ok - (${left_out//\//::}).*SKIP"
fi
finish
