#!/bin/bash
# Installs what scripts/package built in the guest, whose changes are thrown away, and uses it on a
# real driver. The tests run in the order of their names.
# prepare: "$SRCDIR/scripts/package" "$BUILD/packages"
# order: last
# shellcheck disable=SC2317
# shellcheck source=tests/kernel/library.sh
. "${GUEST_LIB:?run this through tests/kernel/guest}"
# shellcheck source=tests/tools.sh
BUILDDIR=${BUILD:?} . "$SRCDIR/tests/tools.sh"

packages=$BUILD/packages
capture=(-nostdin -loglevel error -f v4l2 -input_format nv12 -video_size 640x360)
save=(-frames:v 1 -c copy -f rawvideo)

need_packages() {
	compgen -G "$packages/libv4l2-shim_*_$1.deb" || skip "scripts/package has built none for $1"
}

test_1_the_packages_install() {
	need_packages amd64
	dpkg --no-triggers --install "$packages"/{lib,}v4l2-shim_*_amd64.deb "$packages"/*_all.deb
	same "$(type -P v4l2-shim)" /usr/bin/v4l2-shim
	[[ -f /usr/include/v4l2-shim/fence.h ]]
	[[ -f /usr/lib/systemd/system/v4l2-shim-relay@.service ]]
	same "$(find /etc/systemd -name 'v4l2-shim*')" ''
}

test_2_ffmpeg_captures_from_the_nv12m_node() {
	need_packages amd64
	steady native nv12m
	ffmpeg "${capture[@]}" -i "$(node native)" "${save[@]}" "$work/native"
	run 1 ffmpeg "${capture[@]}" -i "$(node nv12m)" "${save[@]}" alone
	contains "$err" 'Not a video capture device'
	v4l2-shim ffmpeg "${capture[@]}" -i "$(node nv12m)" "${save[@]}" frame
	same "$(stat -c %s frame)" $((640 * 360 * 3 / 2))
	cmp frame "$work/native"
	run 0 v4l2-shim-doctor --program cat "$(node nv12m)"
	same "${out##*$'\n'}" '  v4l2-shim cat'
}

test_3_a_diverted_program_always_runs_under_the_shim() {
	need_packages amd64
	cp /usr/bin/ffmpeg /usr/bin/oldcam
	mkdir -p /usr/libexec/oldcam
	dpkg-divert --local --rename --divert /usr/libexec/oldcam/oldcam /usr/bin/oldcam
	install "$top/docs/oldcam/oldcam" /usr/bin/oldcam
	oldcam "${capture[@]}" -i "$(node nv12m)" "${save[@]}" frame
	cmp frame "$work/native"
}

test_4_the_library_for_i386_installs_beside_it() {
	need_packages i386
	need i686-linux-gnu-gcc
	[[ -e /lib/ld-linux.so.2 ]] || skip 'there is no 32-bit loader'
	i686-linux-gnu-gcc "$fixtures/loaded.c" -o program
	run 0 v4l2-shim ./program
	same "$out" absent
	one_line "$err"
	contains "$err" '32-bit x86'

	# The guest has no network to fetch libc6:i386 from, and libc6-i386 stands in for it.
	same "$(dpkg-deb --field "$packages"/libv4l2-shim_*_i386.deb Depends | sed 's/ (.*)$//')" libc6
	dpkg --add-architecture i386
	dpkg --no-triggers --force-depends --install "$packages"/libv4l2-shim_*_i386.deb
	run 0 v4l2-shim ./program
	same "$out$err" loaded
	run 0 v4l2-shim sh -c './program; cat /proc/self/maps'
	contains "$out" loaded
	contains "$out" /usr/lib/x86_64-linux-gnu/v4l2-shim/libv4l2-shim.so
	same "$err" ''
	run 0 v4l2-shim --v4l1 cat /proc/self/maps
	contains "$out" /libv4l/v4l1compat.so
}

run_tests
