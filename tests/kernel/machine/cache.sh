# shellcheck shell=bash
# Where downloads are kept. Set `here` to tests/kernel and `build` to the build directory first.

cache=$(readlink -m "${GUEST_CACHE:-${build:?}/guest-cache}")

# version FILE...: changes when they do.
version() {
	cat "$@" | sha1sum | cut -c-12
}

# Prints the directory that holds the ARM guest's programs and libraries, and fills it if need be.
arm_programs() {
	local directory
	directory=$cache/arm64-programs-$(version "${here:?}"/{arm-packages,machine/{fetch-programs,apt.sh}})
	mkdir -p "$cache"
	{
		flock 9
		[[ -d $directory ]] || "$here/machine/fetch-programs" "$directory" >&2 || return
	} 9>"$directory.lock"
	echo "$directory"
}
