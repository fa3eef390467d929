# shellcheck shell=bash
# For shell tests, each of which runs in a subshell: status 77 means that it cannot run.

skip() {
	echo "$1"
	exit 77
}

need() {
	local tool
	for tool; do
		command -v "$tool" >/dev/null || skip "${tool##*/} is missing"
	done
}
