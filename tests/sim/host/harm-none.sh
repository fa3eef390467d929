#!/bin/bash
# The library leaves alone whatever is not a video device.
# shellcheck source=tests/sim/common.sh
. "${0%/*}/../common.sh"

small=size=64x48:fps=0

# same_results BENEATH [ARG]: the bystander reports the same with the shim on top.
same_results() {
	export V4L2_SIM=mplane:$small
	preloaded "$1" tests/sim/host/bystander "${@:2}" >"$scratch/without" &&
		preloaded "$shim $1" tests/sim/host/bystander "${@:2}" >"$scratch/with" &&
		grep -q '^select(bad_pointer)' "$scratch/without" &&
		diff "$scratch/without" "$scratch/with"
}

system_calls() {
	strace -o "$scratch/strace" -E "LD_PRELOAD=$1" tests/sim/host/bystander "${@:2}" >/dev/null
	sed -n '/^getppid/,/^getppid/s/(.*//p' "$scratch/strace"
}

same_system_calls() {
	export V4L2_SIM=mplane:$small
	need strace
	strace -o /dev/null true || skip "strace may not trace here"
	system_calls "$@" >"$scratch/without"
	system_calls "$shim $1" "${@:2}" >"$scratch/with"
	grep -q epoll_ctl "$scratch/without" && diff "$scratch/without" "$scratch/with"
}

early() {
	on "$1" tests/sim/host/scenario early || {
		local status=$?
		((status != 77)) || skip "this libc runs nothing before constructors"
		return "$status"
	}
}

# with_allocator LIBRARY first|last
with_allocator() {
	local libraries="$1 $shim $sim" scenario
	[[ $2 == first ]] || libraries="$shim $sim $1"
	need_library "$1"
	for scenario in capture fork early; do
		V4L2_SIM=read:$small preloaded "$libraries" tests/sim/host/scenario "$scenario" || return
	done
	V4L2_SHIM_FENCES=1 V4L2_SIM=mmap:$small preloaded "$libraries" tests/sim/host/scenario own-buffers
}

exported() {
	readelf --dyn-syms -W "$1" | awk '$1 ~ /[0-9]:/ && $5 != "LOCAL" && $7 != "UND" {
		sub(/@.*/, "", $8); print $8 }' | grep -vxE '_init|_fini|_end|_edata|__bss_start' | sort -u
}

exports_only_libc_names() {
	local libc
	need readelf ldd
	libc=$(ldd "$shim" | awk '$1 ~ /^libc\./ { print $3 }')
	[[ -f $libc ]] || skip "ldd cannot find this build's libc"
	exported "$shim" | grep -qx ioctl &&
		[[ $(comm -23 <(exported "$shim") <(exported "$libc")) == __asan_default_options ]]
}

# Until 2.34, glibc came in several files.
needs_only_libc() {
	need readelf
	readelf -d "$shim" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p' >"$scratch/needed"
	grep -q '^libc\.' "$scratch/needed" && ! grep -vE '^(libc|libdl|libpthread)\.|^ld-' "$scratch/needed"
}

is_hardened() {
	need readelf
	readelf -dlsW "$shim" >"$scratch/elf"
	grep -q GNU_RELRO "$scratch/elf" && grep -q BIND_NOW "$scratch/elf" &&
		grep -q __stack_chk_fail "$scratch/elf" && grep -q 'GNU_STACK.* RW ' "$scratch/elf" &&
		grep -m 1 ' LOAD ' "$scratch/elf" | grep -qv ' R E '
}

silent() {
	local device
	for device in native read userptr nv12m; do
		on "$device:$small" tests/sim/host/scenario capture >"$scratch/said" 2>&1 || return
		! grep '' "$scratch/said" || return
	done
}

one_line_for() {
	on "read:$small" env "$1"=$'non\nsense' tests/sim/host/scenario capture \
		>"$scratch/stdout" 2>"$scratch/stderr" || return
	cat "$scratch/stderr"
	[[ ! -s $scratch/stdout && $(wc -l <"$scratch/stderr") == 1 ]] && grep -q "$1" "$scratch/stderr"
}

# The limit is above a frame's memory, which the simulator keeps in files.
survives_a_full_stderr() {
	truncate -s 8M "$scratch/full"
	ulimit -f 8192
	on "read:$small" env V4L2_SHIM_PLANES=nonsense tests/sim/host/scenario capture 2>>"$scratch/full"
}

reads_settings_securely() {
	need readelf
	readelf --dyn-syms -W "$shim" >"$scratch/symbols"
	grep -qw secure_getenv "$scratch/symbols" && ! grep -wE 'getenv|environ|__environ' "$scratch/symbols"
}

# driver_log LIBRARIES DEVICE: from the program's G_CTRL on, which is the first to succeed.
# Addresses vary, so USERPTR digests are cut.
driver_log() {
	rm -f "$scratch/log"
	V4L2_SIM=$2:size=320x180:fps=0:log=$scratch/log \
		preloaded "$1" tests/sim/host/scenario every-method || return
	awk '$3 ~ /561b$/ && $6 == 0 { on = 1 } $3 ~ /5613$/ { stops++ }
		stops == 1 && $3 ~ /560f$/ { $4 = "" } on' \
		"$scratch/log"
}

sees_calls_unchanged() {
	export V4L2_SHIM_NO_CONVERT=$2
	driver_log "$sim" "$1" >"$scratch/without" && driver_log "$shim $sim" "$1" >"$scratch/with" &&
		grep -q ' read ' "$scratch/without" && diff "$scratch/without" "$scratch/with"
}

check "other descriptors: same results, errno, allocations and locks" same_results ""
check "the same beside a streaming device" same_results "$sim" streaming
check "other descriptors: no extra system call" same_system_calls ""
check "no extra system call beside a streaming device" same_system_calls "$sim" streaming
for device in read userptr nv12m; do
	check "$device: calls from signal handlers" on "$device:$small" tests/sim/host/scenario signals
	check "$device: fork while another thread opens" on "$device:$small" tests/sim/host/scenario fork
	check "$device: vfork and close everything" on "$device:$small" tests/sim/host/scenario vfork
	check "$device: before constructors" early "$device:$small"
	check "$device: own descriptors are close-on-exec" \
		on "$device:$small" tests/sim/host/scenario descriptors
done
for allocator in libjemalloc.so.2 libtcmalloc_minimal.so.4; do
	check "$allocator preloaded first" with_allocator "$allocator" first
	check "$allocator preloaded last" with_allocator "$allocator" last
done
check "threads only while streaming, with signals blocked" on read tests/sim/host/scenario threads
check "only libc's names and AddressSanitizer's hook are exported" exports_only_libc_names
check "libc is the only dependency" needs_only_libc
check "the library is hardened" is_hardened
check "nothing is printed" silent
for setting in SCALE SIZE FORMAT RATE FLIP ROTATE NO_QUIRKS THREADS \
	PLANES NO_CONVERT FENCES TRACE_FORMAT TRACE_ONLY STATS DUMP_LIMIT; do
	check "one line for a bad V4L2_SHIM_$setting" one_line_for "V4L2_SHIM_$setting"
done
check "that line does no harm at a file size limit" survives_a_full_stderr
check "settings are read with secure_getenv" reads_settings_securely
check "a device that needs no help sees the calls unchanged" sees_calls_unchanged native 0
check "so does one with few formats, without conversion" sees_calls_unchanged fmt=YUYV+NV12 1
finish
