# shellcheck shell=bash
# Functions for the tests of the wrapper, the doctor and the packages. Run them from the top of the
# build directory, or set BUILDDIR. Each function named test_* is one test.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$(cd "${BUILDDIR:-.}" && pwd -P)
# shellcheck disable=SC2034 # for the scripts that source this one
fixtures=$top/tests/unit/tools/fixtures shim=$build/v4l2-shim
doctor=$build/v4l2-shim-doctor
work=$(cd "$(mktemp -d)" && pwd -P)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"

unset LD_PRELOAD "${!V4L2_SHIM_@}"
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin

# shellcheck source=tests/skip.sh
. "$top/tests/skip.sh"

fail() {
	printf '%s\n' "$@"
	exit 1
}

# run STATUS COMMAND...: expects that status, and sets $out and $err.
run() {
	local status=0
	out=$("${@:2}" 2>"$work/stderr") || status=$?
	err=$(<"$work/stderr")
	[[ $status == "$1" ]] || fail "${*:2}: status $status, not $1" "$out" "$err"
}

same() {
	[[ $1 == "$2" ]] || fail "got:      $1" "expected: $2"
}

contains() {
	[[ $1 == *"$2"* ]] || fail "no '$2' in:" "$1"
}

one_line() {
	[[ $1 && $1 != *$'\n'* ]] || fail "not one line:" "$1"
}

# holds FILTER: the jq filter is true of the JSON in $out.
holds() {
	[[ $out ]] || fail "no JSON for: $*"
	jq -e "$@" <<<"$out" >/dev/null || fail "false: $*" "$out"
}

as_nobody() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

# Copies the tools to ./bin, where any user can run them.
copy_tools() {
	mkdir bin
	cp "$shim" "$doctor" "$build/libv4l2-shim.so" bin
	chmod -R a+rX .
	doctor=$PWD/bin/v4l2-shim-doctor shim=$PWD/bin/v4l2-shim
}

# Runs each test in a shell and a directory of its own. It ends at the first command that fails.
run_tests() {
	local test name output status result=77
	for test in $(compgen -A function test_); do
		name=${test#test_} name=${name//_/ }
		mkdir -m 755 "$work/$test"
		output=$(
			exec 2>&1
			set -eE
			trap 'echo "failed: $BASH_COMMAND"' ERR
			cd "$work/$test"
			"$test"
		)
		status=$?
		if ((status == 77)); then
			echo "ok - $name # SKIP ${output##*$'\n'}"
		elif ((status == 0)); then
			echo "ok - $name"
			((result == 1)) || result=0
		else
			printf 'not ok - %s\n# %s\n' "$name" "${output//$'\n'/$'\n'# }"
			result=1
		fi
	done
	exit "$result"
}
