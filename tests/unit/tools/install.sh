#!/bin/bash
# Installs from the tarball and from a clone, deletes the sources, and uses what is left. It builds
# the project several times, so it runs under `make check-install` and not under `make check`.
# shellcheck source=tests/tools.sh disable=SC2317
. "$(dirname "$0")/../../tools.sh"

unset MAKEFLAGS MAKELEVEL

# build_in DIRECTORY TARGET CONFIGURE_OPTION...: of the tree in ./source.
build_in() {
	mkdir "$1"
	(cd "$1" && ../source/configure --disable-dependency-tracking CFLAGS=-O0 "${@:3}" &&
		make -j"$(nproc)" "$2") >"$1.log" 2>&1 || fail "$(tail -n 30 "$1.log")"
}

unpack_tarball() {
	make -C "$build" distdir distdir="$PWD/v4l2-shim" >dist.log 2>&1 || fail "$(<dist.log)"
	mv v4l2-shim source
}

# works BINDIR LIBRARY: the tools find that library.
works() {
	run 0 "$1/v4l2-shim" cat /proc/self/maps
	contains "$out" "$2"
	same "$err" ''
	run 1 "$1/v4l2-shim-relay" /dev/null
	contains "$err" 'not a video device'
	[[ -e $doctor ]] || return 0
	run 0 "$1/v4l2-shim-doctor" --check --program cat
	run 1 "$1/v4l2-shim-doctor" --program cat /dev/null
	contains "$out" "can be preloaded with $2"
}

test_from_the_tarball_into_a_prefix_that_then_moves() {
	unpack_tarball
	build_in objects install --prefix="$PWD/opt"
	cp -a opt 'moved here'
	works opt/bin "$PWD/opt/lib/v4l2-shim/libv4l2-shim.so"
	make -C objects uninstall
	same "$(find opt ! -type d)" ''
	rm -rf source objects

	works 'moved here/bin' "$PWD/moved here/lib/v4l2-shim/libv4l2-shim.so"
	mkdir links
	ln -s "$PWD/moved here/bin/"* links
	works links "$PWD/moved here/lib/v4l2-shim/libv4l2-shim.so"
}

test_from_a_clone_with_the_library_outside_the_prefix() {
	need git autoreconf
	[[ -e $top/.git ]] || skip 'this tree is no clone'
	git clone -q "$top" source
	autoreconf -i source
	build_in objects install --prefix="$PWD/usr" --bindir="$PWD/usr/games/bin" \
		--libdir="$PWD/elsewhere"
	rm -rf source objects
	works usr/games/bin "$PWD/elsewhere/v4l2-shim/libv4l2-shim.so"
}

# The emulator is a 64-bit process that starts a 32-bit one, and needs nothing of the kernel.
test_a_second_word_size() {
	need i686-linux-gnu-gcc qemu-i386 "$doctor"
	[[ $(uname -m) == x86_64 && -e /lib/ld-linux.so.2 ]] || skip 'there is no 32-bit x86 loader'
	i686-linux-gnu-gcc "$fixtures/loaded.c" -o program
	unpack_tarball
	build_in objects install --prefix="$PWD/opt"
	run 0 opt/bin/v4l2-shim printenv LD_PRELOAD
	same "$out" "$PWD/opt/lib/v4l2-shim/libv4l2-shim.so"
	run 3 opt/bin/v4l2-shim-doctor --check --program ./program

	build_in objects32 install-library --host=i686-linux-gnu --prefix="$PWD/opt" \
		--libdir="$PWD/opt/lib32"
	rm -rf source objects objects32
	mv opt moved
	works moved/bin "$PWD/moved/lib/v4l2-shim/libv4l2-shim.so"
	run 0 moved/bin/v4l2-shim qemu-i386 ./program
	same "$out$err" loaded
	run 1 moved/bin/v4l2-shim-doctor --program ./program /dev/null
	contains "$out" "can be preloaded with $PWD/moved/lib32/v4l2-shim/libv4l2-shim.so"
}

run_tests
