# shellcheck shell=bash
# Downloads from this machine's sources, with package lists that are kept in the current directory.

# update_private_lists [OPTION...]
# The machine's own package lists may be missing or stale, and only root can renew them.
update_private_lists() {
	mkdir -p lists/partial
	apt_options=(-o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o APT::Sandbox::User=root
		"$@")
	apt-get "${apt_options[@]}" -qq update || true
}

# update_lists_for ARCHITECTURE[,OTHER]: those of such a machine, with nothing installed on it.
update_lists_for() {
	update_private_lists -o "APT::Architecture=${1%,*}" -o "APT::Architectures=$1" \
		-o Dir::State::Status=/dev/null
}

download() {
	apt-get "${apt_options[@]}" -qq download "$@"
}

# with_dependencies PACKAGE...: prints all that apt would install for them.
with_dependencies() {
	apt-get "${apt_options[@]}" --simulate --no-install-recommends install "$@" |
		awk '$1 == "Inst" { print $2 }'
}
