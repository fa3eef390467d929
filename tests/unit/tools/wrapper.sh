#!/bin/bash
# The wrapper: options, environment and errors.
# shellcheck source=tests/tools.sh disable=SC2016,SC2317
. "$(dirname "$0")/../../tools.sh"

library=$build/libv4l2-shim.so

# sets OPTION VARIABLE VALUE
sets() {
	run 0 "$shim" "$1" printenv "$2"
	same "$out" "$3"
}

other_library() {
	need cc
	echo 'int other;' | cc -shared -fPIC -xc - -o "$1"
}

test_loads_the_library_silently() {
	run 0 "$shim" cat /proc/self/maps
	contains "$out" "$library"
	same "$err" ''
}

test_each_option_sets_its_variable() {
	sets --scale V4L2_SHIM_SCALE crop
	sets --scale=fit V4L2_SHIM_SCALE fit
	sets --size=640x360 V4L2_SHIM_SIZE 640x360
	sets --format=Y16 V4L2_SHIM_FORMAT Y16
	sets --rate=25 V4L2_SHIM_RATE 25
	sets --flip=hv V4L2_SHIM_FLIP hv
	sets --rotate=270 V4L2_SHIM_ROTATE 270
	sets --planes=auto V4L2_SHIM_PLANES auto
	sets --no-quirks V4L2_SHIM_NO_QUIRKS 1
	sets --planes=single V4L2_SHIM_PLANES single
	sets --planes=multi V4L2_SHIM_PLANES multi
	sets --planes=native V4L2_SHIM_PLANES native
	sets --no-convert V4L2_SHIM_NO_CONVERT 1
	sets --fences V4L2_SHIM_FENCES 1
	sets --trace V4L2_SHIM_TRACE 1
	sets --trace-format=text V4L2_SHIM_TRACE_FORMAT text
	sets --trace-format=json V4L2_SHIM_TRACE_FORMAT json
	sets --trace-only V4L2_SHIM_TRACE_ONLY 1
	sets --stats V4L2_SHIM_STATS 1
	sets --dump-limit=7 V4L2_SHIM_DUMP_LIMIT 7
	V4L2_SHIM_PLANES=multi sets --planes=native V4L2_SHIM_PLANES native
}

test_changes_nothing_else_in_the_environment() {
	run 0 env -i PATH="$PATH" name=a prefix=b library=c IFS=d "$shim" env
	same "$(grep -vE '^(PATH|PWD|SHLVL|_|IFS)=' <<<"$out" | sort | xargs)" \
		"LD_PRELOAD=$library library=c name=a prefix=b"
}

test_names_a_bad_option() {
	local option
	for option in --scale=zoom --size --size=640 --size=0x0 --size=9000x100 --size=1x2x3 \
		--format=YUYV422 --format= --rate=0 --rate=2.5 --flip --flip=x --rotate=45 \
		--bogus -x --planes --planes=both --trace= --trace-format=xml --dump-frames \
		--dump-frames= --dump-limit --dump-limit= --dump-limit=-1 --dump-limit=1x \
		--dump-limit=1000000000 --dump-limit=99999999999999999999 --stats=1 '--a\nb%s'; do
		run 2 "$shim" "$option" touch ran
		one_line "$err"
		contains "$err" "'$option'"
	done
	[[ ! -e ran ]]
}

test_needs_a_program() {
	run 2 "$shim"
	run 2 "$shim" --stats --
	contains "$err" 'no program'
	run 127 "$shim" no-such-program
	one_line "$err"
	contains "$err" no-such-program
}

test_prints_help_and_version() {
	run 0 "$shim" --help
	contains "$out" 'Usage: v4l2-shim'
	run 0 "$shim" --version
	same "$out" "$(sed -n 's/^#define PACKAGE_STRING "\(.*\)"/\1/p' "$build/config.h")"
}

test_execs_the_program() {
	run 0 sh -c 'echo $$; exec "$0" sh -c "echo \$\$"' "$shim"
	same "${out%$'\n'*}" "${out#*$'\n'}"
	run 42 "$shim" sh -c 'exit 42'
	run 0 "$shim" cat <<<input
	same "$out" input
}

test_passes_arguments_unchanged() {
	run 0 "$shim" -- printf '<%s>' '' 'a b' '*' --trace '$(x)'
	same "$out" '<><a b><*><--trace><$(x)>'
	ln -s "$(type -P sh)" ./-sh
	PATH=$PWD:$PATH run 3 "$shim" -- -sh -c 'exit 3'
}

test_goes_in_front_of_an_existing_preload() {
	other_library other.so
	run 0 env LD_PRELOAD="$PWD/other.so libm.so.6" "$shim" printenv LD_PRELOAD
	same "$out" "$library:$PWD/other.so libm.so.6"
}

test_is_preloaded_once_when_nested() {
	other_library other.so
	run 0 env LD_PRELOAD="$PWD/other.so" "$shim" "$shim" printenv LD_PRELOAD
	same "$out" "$library:$PWD/other.so"
}

test_puts_v4l1compat_on_top() {
	compgen -G '/usr/lib*/*/libv4l/v4l1compat.so' || skip 'libv4l is missing'
	run 0 "$shim" --v4l1 "$shim" printenv LD_PRELOAD
	same "${out#/usr/*/libv4l/}" "v4l1compat.so:$library"
	same "$err" ''
}

test_takes_another_v4l1compat() {
	other_library mine.so
	V4L2_SHIM_V4L1=mine.so sets --v4l1 LD_PRELOAD "$PWD/mine.so:$library"
	V4L2_SHIM_V4L1=/missing.so run 1 "$shim" true
	contains "$err" /missing.so
}

test_makes_file_names_absolute() {
	sets --trace=1 V4L2_SHIM_TRACE "$PWD/1"
	sets '--trace=a b;$(x)=*' V4L2_SHIM_TRACE "$PWD/"'a b;$(x)=*'
	sets --dump-frames=new/frames V4L2_SHIM_DUMP_FRAMES "$PWD/new/frames"
	[[ -d new/frames ]]
	V4L2_SHIM_TRACE=log sets -- V4L2_SHIM_TRACE "$PWD/log"
}

test_empties_the_trace_once_for_each_run() {
	echo old >log
	"$shim" --trace=log sh -c 'echo outer >>log; "$0" sh -c "echo inner >>log"' "$shim"
	same "$(<log)" $'outer\ninner'
}

test_leaves_pipes_and_standard_error_alone() {
	mkfifo pipe
	run 0 timeout 60 "$shim" --trace=pipe true
	echo kept >log
	"$shim" --trace=/dev/stderr true 2>>log
	same "$(<log)" kept
}

test_names_a_place_that_cannot_be_written() {
	touch file
	run 1 "$shim" --trace=missing/log true
	one_line "$err"
	contains "$err" "$PWD/missing/log"
	run 1 "$shim" --dump-frames=file/frames true
	one_line "$err"
	contains "$err" "$PWD/file/frames"
}

test_works_through_symbolic_links() {
	mkdir a b
	ln -s "$shim" a/first
	ln -s ../a/first b/second
	run 0 env PATH="$PWD/b" second "$(type -P printenv)" LD_PRELOAD
	same "$out" "$library"
}

test_names_a_missing_library() {
	sed "s|^shim_pkglibdir=.*|shim_pkglibdir=/nowhere|" "$shim" >v4l2-shim
	run 1 sh v4l2-shim true
	one_line "$err"
	contains "$err" 'libv4l2-shim.so is missing'
}

test_works_without_the_doctor_and_with_a_space_in_its_path() {
	mkdir 'a b' a:b
	cp "$shim" "$library" 'a b'
	cp "$shim" "$library" a:b
	run 0 'a b/v4l2-shim' cat /proc/self/maps
	contains "$out" "$PWD/a b/libv4l2-shim.so"
	same "$err" ''
	run 1 a:b/v4l2-shim true
	contains "$err" "$PWD/a:b"
}

test_runs_in_other_shells() {
	local shell shells=('bash --posix')
	! command -v busybox || shells+=('busybox sh')
	for shell in "${shells[@]}"; do
		# shellcheck disable=SC2086 # a command and its argument
		run 0 $shell "$shim" --trace=log "$(type -P printenv)" LD_PRELOAD V4L2_SHIM_TRACE
		same "$out" "$library"$'\n'"$PWD/log"
	done
}

run_tests
