# shellcheck shell=bash
# Installing and building Debian packages, for the scripts beside this file to source.

# listed_packages FILE...: prints the names in files that hold one a line, with # comments.
listed_packages() {
	sed -e 's/#.*//' -e 's/[[:space:]]//g' -e '/^$/d' -- "$@" | sort -u
}

# missing_packages NAME...: prints those that are not installed. Debian 13 has added "t64" to the
# names of the libraries that a wider time_t changed.
missing_packages() {
	local name
	for name; do
		[[ $(dpkg-query -W -f ' ${db:Status-Status}' "$name"{,t64} 2>/dev/null) == *' installed'* ]] ||
			echo "$name"
	done
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		echo "${0##*/}: sudo is missing. Run this as root: $*" >&2
		return 1
	fi
}

apt_get() {
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 "$@"
}

# install_packages NAME...: installs those that are missing, and says so.
install_packages() {
	local -a missing
	if ! command -v dpkg-query >/dev/null; then
		echo "${0##*/}: this is not Debian, so the equivalents of these must be installed: $*" >&2
		return 0
	fi
	mapfile -t missing < <(missing_packages "$@")
	((${#missing[@]})) || return 0
	echo "${0##*/}: installing ${missing[*]}" >&2
	# One unreachable third-party source fails the update, and need not stop the installation.
	apt_get update >&2 || true
	apt_get install -y --no-install-recommends --no-remove "${missing[@]}" >/dev/null
}

# What `autoreconf -i && ./configure && make` needs.
install_build_tools() {
	install_packages autoconf automake gcc libc6-dev libelf-dev libjpeg-dev make
}

# copy_tree DIRECTORY: what git tracks of $top, or all of an unpacked tarball but its build directory.
# shellcheck disable=SC2154
copy_tree() {
	mkdir -p "$1"
	if [[ -e $top/.git ]]; then
		git -C "$top" ls-files -z | tar -C "$top" --null -cf - -T -
	else
		tar -C "$top" --exclude=./build -cf - .
	fi | tar -C "$1" -xf -
}
