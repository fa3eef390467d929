#!/bin/bash
# The relay's command line and unit file. No device is needed.
# shellcheck source=tests/tools.sh disable=SC2317
. "$(dirname "$0")/../../tools.sh"

relay=$build/v4l2-shim-relay

# complains STATUS WORDS ARG...
complains() {
	run "$1" "$relay" "${@:3}"
	same "$out" ''
	one_line "$err"
	contains "$err" "$2"
}

test_bad_usage_is_named() {
	complains 2 'no source'
	complains 2 '--frob: unknown option' --frob /dev/null
	complains 2 '-x: unknown option' -xy /dev/null
	complains 2 '--size: needs a value' /dev/null --size
	complains 2 'from 1 to 8' --nodes=0 /dev/null
	complains 2 'from 1 to 8' --nodes=12 /dev/null
	complains 2 'does not go with LOOPBACK' --nodes=2 /dev/null /dev/null
	complains 2 'at most 8' /dev/null {1..9}
	complains 2 '1 to 31 bytes' --name= /dev/null
	complains 2 '1 to 31 bytes' --name=abcdefghijklmnopqrstuvwxyz012345 /dev/null
}

test_a_bad_picture_option_is_named() {
	local option
	for option in --format= --size=big --rate=0 --scale=zoom --flip=x --rotate=45; do
		complains 2 "'$option': use" "$option" /dev/null
	done
}

test_a_bad_source_is_named() {
	complains 1 'missing: No such file' missing
	complains 1 '/dev/null is not a video device' /dev/null
	complains 1 '-odd: No such file' -- -odd
	complains 1 'a\x1b[2J\x0ab: No such file' $'a\e[2J\nb'
}

test_it_needs_the_wrapper_beside_it() {
	cp "$relay" .
	relay=./v4l2-shim-relay complains 1 "cannot run $PWD/v4l2-shim:" /dev/null
}

test_the_unit_is_sound_and_hardened() {
	need systemd-analyze
	sed "s|^ExecStart=[^ ]*|ExecStart=$relay|" "$build/v4l2-shim-relay@.service" >relay@video0.service
	run 0 systemd-analyze verify --man=no "$PWD/relay@video0.service"
	[[ $err != *relay@* ]] || fail "$err"
	run 0 systemd-analyze security --offline=true --threshold=15 "$PWD/relay@video0.service"
}

run_tests
