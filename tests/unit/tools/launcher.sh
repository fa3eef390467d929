#!/bin/bash
# The examples in docs/oldcam, which make one program always run under the shim.
# shellcheck source=tests/tools.sh disable=SC2317
. "$(dirname "$0")/../../tools.sh"

# Installs them with this directory for a root, and a shell for the old program.
install_examples() {
	local file
	mkdir -p usr/bin usr/libexec/oldcam
	ln -s "$shim" usr/bin/v4l2-shim
	cp "$(type -P bash)" usr/libexec/oldcam/oldcam
	for file in oldcam oldcam.desktop oldcam.service; do
		sed "s|/usr/|$PWD&|g" "$top/docs/oldcam/$file" >"$file"
	done
	install oldcam usr/bin
}

# starts_under_the_shim COMMAND
starts_under_the_shim() {
	# shellcheck disable=SC2016
	run 7 "$1" -c 'echo "$BASH <$1>"; cat /proc/$$/maps; exit 7' - 'a b'
	contains "$out" "$PWD/usr/libexec/oldcam/oldcam <a b>"
	contains "$out" "$build/libv4l2-shim.so"
	same "$err" ''
}

test_the_launcher() {
	install_examples
	PATH=$PWD/usr/bin:$PATH starts_under_the_shim oldcam
}

test_the_desktop_file() {
	need desktop-file-validate
	install_examples
	run 0 desktop-file-validate oldcam.desktop
	same "$out$err" ''
	starts_under_the_shim "$(sed -n 's/^Exec=//p' oldcam.desktop)"
}

test_the_systemd_unit() {
	need systemd-analyze
	install_examples
	run 0 systemd-analyze verify --man=no "$PWD/oldcam.service"
	[[ $out$err != *oldcam* ]] || fail "$out$err"
	starts_under_the_shim "$(sed -n 's/^ExecStart=//p' oldcam.service)"
}

run_tests
