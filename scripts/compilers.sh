# shellcheck shell=bash
# Compilers for other processors, for the scripts beside this file to source. Debian's cross
# compilers conflict with gcc-multilib, so where one is missing, another takes its name.

cross_triplets=(aarch64-linux-gnu arm-linux-gnueabihf i686-linux-gnu)

# What clang needs to stand in for them. None of these conflicts with gcc-multilib.
stand_in_packages() {
	printf '%s\n' clang "${cross_triplets[@]/#/binutils-}" \
		"libgcc-$(gcc -dumpversion)-dev-"{arm64,armhf,i386}-cross
}

lacks_a_cross_compiler() {
	local triplet
	for triplet in "${cross_triplets[@]}"; do
		command -v "$triplet-gcc" >/dev/null || return 0
	done
	return 1
}

# stand_in DIRECTORY TRIPLET COMPILER...: makes DIRECTORY/TRIPLET-gcc, if the compiler can link.
stand_in() {
	"${@:3}" -x c -o /dev/null - 2>/dev/null <<<$'#include <errno.h>\nint main(void) { return errno; }' ||
		return
	printf '#!/bin/sh\nexec %s "$@"\n' "${*:3}" >"$1/$2-gcc" && chmod +x "$1/$2-gcc"
	echo "${0##*/}: using ${*:3} as $2-gcc" >&2
}

# provide_cross_compilers DIRECTORY: puts the stand-ins there, and the directory last on PATH.
provide_cross_compilers() {
	local triplet
	mkdir -p "$1" || return
	for triplet in "${cross_triplets[@]}"; do
		command -v "$triplet-gcc" >/dev/null ||
			{ [[ $triplet == i686-* && $(uname -m) == x86_64 ]] &&
				stand_in "$1" "$triplet" gcc -m32; } ||
			stand_in "$1" "$triplet" clang "--target=$triplet" || true
	done
	PATH=$PATH:$1
}
