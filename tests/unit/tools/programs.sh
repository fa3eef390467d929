#!/bin/bash
# Each of the doctor's verdicts on a program, on a real binary of that kind. Where the binary can
# run, it is also run under the wrapper, to show that the verdict is true.
# shellcheck source=tests/tools.sh disable=SC2016,SC2317
. "$(dirname "$0")/../../tools.sh"

as=()

# compile COMPILER [FLAG...]: makes ./program.
compile() {
	need "$1"
	"$1" "$fixtures/loaded.c" "${@:2}" -o program || fail "$* does not work"
}

compile_go() {
	need go
	GOCACHE=$work/go-cache GOPATH=$work/go GOTOOLCHAIN=local go build -o program "$@" \
		"$fixtures/hello.go"
}

# The machine's own cameras are no part of these tests, so a file stands where a device would.
examine() {
	need "$doctor" jq
	run 1 "${as[@]}" "$doctor" --json --program "$1" "$fixtures/hello.go"
	out=$(jq .program <<<"$out")
}

# refused PROGRAM ID WORDS: that is the first problem, and the cause has those words.
refused() {
	examine "$1"
	holds --arg id "$2" --arg words "$3" '(.preloadable | not) and
		(.findings | map(select(.problem))[0] |
			.id == $id and (.cause | contains($words)) and .remedy != null)'
}

accepted() {
	examine "$1"
	holds '.preloadable and (.library | endswith("/libv4l2-shim.so"))'
}

noted() {
	holds --arg id "$1" --arg words "$2" \
		'any(.findings[]; .id == $id and (.problem | not) and (.cause | contains($words)))'
}

runs_with_the_shim() {
	run 0 "${as[@]}" "$shim" "$1"
	same "$out$err" loaded
}

# runs_without_it PROGRAM WORDS: after a warning with those words.
runs_without_it() {
	run 0 "${as[@]}" "$shim" "$1"
	same "$out" absent
	one_line "$err"
	contains "$err" 'v4l2-shim: warning: '
	contains "$err" "$2"
}

# relayed PROGRAM: the remedy, the report's last line and the wrapper's warning all name the relay.
relayed() {
	examine "$1"
	holds '.findings[0].remedy | contains("v4l2-shim-relay")'
	run 1 "${as[@]}" "$doctor" --program "$1" '/no/such camera'
	same "${out##*$'\n'}" "  $shim-relay '/no/such camera'"
	run 0 "${as[@]}" "$shim" "$1"
	contains "$err" "$shim-relay /dev/video0"
}

script() {
	printf '%s\n' "$2" >"$1"
	chmod +x "$1"
}

prepare_privileges() {
	need "$doctor" setpriv findmnt
	((EUID == 0)) || skip 'needs root'
	[[ $(findmnt -no OPTIONS -T .) != *nosuid* ]] || skip 'the temporary directory is nosuid'
	grep -q '^NoNewPrivs:.0' /proc/self/status || skip 'no process here may gain privileges'
	compile cc
	copy_tools
}

need_x86_64() {
	[[ $(uname -m) == x86_64 ]] || skip 'needs an x86-64 machine'
}

test_a_dynamic_program() {
	compile cc
	accepted ./program
	holds '.findings == []'
	runs_with_the_shim ./program
	compile cc -no-pie
	accepted ./program
}

test_a_static_program() {
	local flag
	for flag in -static -static-pie; do
		compile cc "$flag"
		refused ./program static 'statically linked'
		runs_without_it ./program 'statically linked'
		relayed ./program
	done
}

test_a_static_programs_children_are_still_reached() {
	need "$doctor" cc
	cc -static "$fixtures/starter.c" -o starter || fail 'cc -static does not work'
	run 0 "$shim" ./starter cat /proc/self/maps
	contains "$err" 'statically linked'
	contains "$out" libv4l2-shim.so
}

test_a_go_program() {
	compile_go -ldflags='-s -w'
	refused ./program go 'direct system calls'
	run 0 "$shim" ./program
	contains "$err" 'Go program'
	contains "$err" $'\nhello'
	relayed ./program
}

test_a_dynamic_go_program_without_a_build_id() {
	compile_go -buildmode=pie -ldflags=-buildid=
	refused ./program go 'direct system calls'
	holds 'all(.findings[]; .id != "static")'
}

test_setuid_and_setgid_programs() {
	prepare_privileges
	chmod u+s program
	accepted ./program
	noted setuid 'You gain nothing'
	runs_with_the_shim ./program

	as=(as_nobody)
	refused ./program setuid LD_PRELOAD
	runs_without_it ./program setuid
	relayed ./program
	chmod 4711 program
	runs_without_it ./program setuid
	chmod 2755 program
	refused ./program setgid LD_PRELOAD
	runs_without_it ./program setgid

	as=(as_nobody --no-new-privs)
	accepted ./program
	runs_with_the_shim ./program
}

test_file_capabilities() {
	prepare_privileges
	need setcap
	setcap cap_net_bind_service=p program || skip 'the file system holds no capabilities'
	accepted ./program
	runs_with_the_shim ./program

	as=(as_nobody)
	refused ./program capabilities LD_PRELOAD
	runs_without_it ./program capabilities
	setcap cap_net_bind_service=i program
	accepted ./program
	runs_with_the_shim ./program
}

test_an_unreadable_program() {
	need "$doctor" setpriv
	compile cc
	copy_tools
	chmod 111 program
	((EUID != 0)) || as=(as_nobody)
	refused ./program unreadable 'cannot be read'
}

test_a_program_built_with_address_sanitizer() {
	compile cc -fsanitize=address
	./program || skip 'AddressSanitizer does not work here'
	accepted ./program
	runs_with_the_shim ./program
	script starter $'#!/bin/sh\nASAN_OPTIONS=detect_leaks=0 ./program'
	runs_with_the_shim ./starter
}

test_flatpak_and_snap_launchers() {
	local line
	compile cc
	for line in 'exec /usr/bin/flatpak run --branch=stable --arch=x86_64 org.example.App "$@"' \
		'  A=b flatpak --user run org.example.App'; do
		script launcher $'#!/bin/sh\n'"$line"
		refused ./launcher flatpak LD_PRELOAD
	done
	for line in 'exec /snap/bin/app "$@"' 'exec snap run app' 'exec "/snap/bin/app"'; do
		script launcher $'#!/bin/sh\n'"$line"
		refused ./launcher snap LD_PRELOAD
	done
	cp program flatpak
	refused ./flatpak flatpak Flatpak
	relayed ./flatpak
	cp program snap
	ln -s snap app
	refused ./app snap Snap
	run 0 "$shim" ./app
	contains "$err" 'Snap launcher'
	relayed ./app
	script launcher $'#!/bin/sh\n# flatpak run it\necho "or: snap run app"\nexec ./program'
	accepted ./launcher
}

test_another_word_size() {
	need_x86_64
	compile i686-linux-gnu-gcc
	refused ./program word-size '32-bit x86'
	holds '.findings[0].remedy | contains("libv4l2-shim:i386")'
	run 3 "$doctor" --check --program ./program
}

test_another_architecture() {
	need_x86_64
	compile aarch64-linux-gnu-gcc
	refused ./program architecture '64-bit AArch64'
	compile arm-linux-gnueabihf-gcc
	refused ./program architecture '32-bit ARM'
	holds '.findings[0].remedy | contains("libv4l2-shim:armhf")'
}

test_another_libc() {
	compile musl-gcc
	getconf GNU_LIBC_VERSION || skip 'this machine has no glibc'
	refused ./program libc musl
	runs_without_it ./program musl
}

test_a_missing_loader() {
	compile cc -Wl,--dynamic-linker=/nowhere/ld-linux.so.2
	refused ./program no-loader /nowhere/ld-linux.so.2
}

test_use_of_libv4l() {
	compile cc -Wl,--no-as-needed -lv4l2
	accepted ./program
	noted libv4l2 'uses libv4l2.'
	holds '.findings | length == 1'
	compile cc -Wl,--no-as-needed -lv4l1
	accepted ./program
	noted libv4l1 'uses libv4l1.'
	noted libv4l2 'through libv4l1.so'
}

test_use_of_libv4l_by_a_private_library() {
	compile cc -shared -fPIC -Wl,--no-as-needed -lv4l2
	mkdir private
	mv program private/libcamera-glue.so
	compile cc -Wl,--no-as-needed -Lprivate -lcamera-glue -Wl,-rpath,'/nowhere:$ORIGIN/private'
	accepted ./program
	noted libv4l2 'through libcamera-glue.so'
}

test_searches_path_as_a_shell_does() {
	compile cc
	mkdir -p first/tool second third
	touch second/tool
	mv program third/tool
	PATH=$PWD/first:$PWD/second:$PWD/third:$PATH accepted tool
	holds --arg file "$PWD/third/tool" '.files == [$file]'
	refused tool not-found 'not on PATH'
	refused ./tool not-found 'No such file'
}

test_follows_interpreters() {
	compile cc -static
	script inner "#! $PWD/program -x"
	script outer "#!$PWD/inner"
	refused ./outer static "$PWD/program"
	holds '.files | length == 3'
	runs_without_it ./outer 'statically linked'

	script plain '#!/bin/sh'
	accepted ./plain
	export PATH=$PWD:$PATH
	script plain '#!/usr/bin/env program'
	refused ./plain static "$PWD/program"
	script plain '#!/usr/bin/env -S -u sh A=1 program -x'
	refused ./plain static "$PWD/program"
}

test_broken_scripts() {
	script program '#!/nowhere/python'
	refused ./program no-interpreter /nowhere/python
	script program '#!/usr/bin/env no-such-language'
	refused ./program no-interpreter no-such-language
	script program '#!'
	refused ./program no-interpreter "''"
	script program $'#!/bin/sh\r'
	refused ./program no-interpreter /bin/sh
	holds '.findings[0].remedy | contains("DOS")'
	script program "#!$PWD/program"
	refused ./program interpreter-loop 'never lead'
}

test_files_that_are_no_programs() {
	script program 'MZ, or any other text'
	refused ./program foreign 'not an ELF program'
	: >program
	refused ./program foreign 'not an ELF program'
	mkfifo pipe
	refused ./pipe not-a-program 'special file'
	refused / not-a-program directory
	refused "$build/libv4l2-shim.so" not-a-program 'shared library'
	compile cc -c
	refused ./program not-a-program 'object file'
	compile cc
	chmod a-x program
	refused ./program not-executable 'may not execute'
}

test_truncated_and_damaged_files() {
	compile cc
	local size
	for size in 4 20 100 2000 -1; do
		head -c "$size" program >short
		refused ./short truncated 'is truncated'
	done
	printf '\7' | dd of=program bs=1 seek=4 conv=notrunc
	refused ./program damaged 'ELF header'
}

test_any_name_stays_text() {
	local name command
	compile cc
	for name in "it's a \"name\" \$(touch x) \\" $'\e[2J\n\xff\xc2\x9b\xed\xa0\x80 é\''; do
		cp program "./$name"
		accepted "./$name"
		run 1 "$doctor" --json --program "./$name" "$name"
		iconv -f UTF-8 -t UTF-8 <<<"$out"
		run 1 "$doctor" --program "./$name" "$name"
		[[ $out != *[$'\e\xff\x9b']* ]]
		command=${out##*$'\n'}
		run 0 bash -c "$command"
		same "$out" loaded
	done
	[[ ! -e x ]]
}

test_a_missing_library() {
	need "$doctor" jq
	[[ ! -e $(sed -n "s/^shim_pkglibdir='\(.*\)'/\1/p" "$shim") ]] || skip 'one is installed'
	cp "$doctor" .
	run 1 ./v4l2-shim-doctor --json --program sh
	holds '(.works | not) and .findings[0].id == "no-library"'
}

test_exit_status_on_a_machine_with_no_camera() {
	need "$doctor"
	! compgen -G '/dev/@(video|vbi|swradio)[0-9]*' || skip 'this machine has one'
	run 1 "$doctor"
	contains "$out" 'no video device'
	run 0 "$doctor" --program sh
	contains "$out" $'The shim can work. Run:\n'
	PATH=$build:$PATH run 0 "$doctor" --program sh
	same "${out##*$'\n'}" '  v4l2-shim sh'
	compile cc -static
	run 1 "$doctor" --program ./program
}

test_usage() {
	need "$doctor"
	run 2 "$doctor" --bogus
	contains "$err" --bogus
	run 2 "$doctor" --program
	run 2 "$doctor" --program=
	run 2 "$doctor" --program a --program b
	run 2 "$doctor" --check
	run 2 "$doctor" --check --json --program sh
	run 0 "$doctor" --version
	same "$out" "$("$shim" --version | sed 's/ /-doctor /')"
	run 1 sh -c '"$0" --help >/dev/full' "$doctor"
}

shopt -s extglob
run_tests
