#!/bin/bash
# differential.sh [WAY...]: each program of ../applications takes a picture with each camera, alone
# and under the shim. A third way is libv4l. CAMERA and PROGRAM may hold patterns that pick a few.
# The host judges WAY/PROGRAM@CAMERA.*: the picture, the logs, and in .result the exit status and
# what the driver was left set to.
# verify: "$SRCDIR/tests/kernel/verify/differential.py" .
# shellcheck disable=SC2034,SC2317 # for the commands of ../applications
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

(($#)) || set -- alone shim
patience=120 most_lines=50 most_bytes=20000000
libv4l=/usr/lib/x86_64-linux-gnu/libv4l
declare -A commands=() to_python=() from_python=()

# wrap WAY [--v4l1]: sets $wrapper to the words that go before a program.
wrap() {
	case $1${2:-} in
	shim*) wrapper=("$SHIM" --stats "${@:2}") ;;
	*--v4l1) wrapper=(env "LD_PRELOAD=$libv4l/v4l1compat.so") ;;
	libv4l) wrapper=(env "LD_PRELOAD=$libv4l/v4l2convert.so") ;;
	alone) wrapper=() ;;
	esac
}

# overreads PID: the shim reads ahead, but a program alone needs only a few frames.
overreads() {
	local bytes
	[[ $way != shim ]] && read -r _ bytes <"/proc/$1/io" && ((bytes > most_bytes))
}

# Some programs retry for ever. What they say or read gives them away long before a time-out would.
watched() {
	local line lines=0 deadline=$((SECONDS + patience))
	"${wrapper[@]}" "$@" 2>complaints &
	while ((lines < most_lines && SECONDS < deadline)); do
		if IFS= read -r -t 1 line; then
			echo "$line" >&2
			lines=$((lines + 1))
		elif (($? <= 128)); then
			wait $!
			return
		else
			printf %s "$line" >&2
			! overreads $! || break
		fi
	done <complaints
	kill -KILL $!
	wait $!
	return 1
}

# run [--v4l1] PROGRAM ARG...
run() {
	local wrapper options=()
	[[ $1 != --v4l1 ]] || { options=("$1") && shift; }
	wrap "$way" "${options[@]}"
	watched "$@"
}

start_python() {
	local wrapper to from
	wrap "$1"
	mkfifo "$1".{in,out}
	OPENBLAS_NUM_THREADS=1 "${wrapper[@]}" "$SRCDIR/tests/kernel/programs/warm-python" $patience \
		<"$1.in" >"$1.out" 2>>python.log &
	exec {to}>"$1.in" {from}<"$1.out"
	to_python[$1]=$to from_python[$1]=$from
}

# warm_python CODE: stands for `$RUN python3 -c CODE`.
warm_python() {
	local status=1
	echo "$1" >&"${to_python[$way]}" && read -r -u "${from_python[$way]}" status
	echo "$(<python.log)"
	: >python.log
	((status == 0))
}

# photograph WAY PROGRAM CAMERA
photograph() {
	local way=$1 RUN=run OUT=$1/$2@$3 DEV
	DEV=$(node "$3")
	LIBV4L2_LOG_FILENAME=$OUT.libv4l eval "${commands[$2]}" </dev/null &>"$OUT.log"
	printf '%s ' $? >"$OUT.result"
	"$BUILD/tests/kernel/client" settings "$DEV" >>"$OUT.result"
}

# try_camera CAMERA WAY...: it is alone in the guest, since GStreamer opens every node that it finds.
try_camera() {
	local program way settings path=$by_name/$1
	load_nodes <(rows nodes "$1"; rows field "$1")
	rmmod vicodec
	steady "$1"
	read -r -a settings < <(client settings "$path")
	for program in "${!commands[@]}"; do
		for way in "${@:2}"; do
			reset_node "$1" && "$BUILD/tests/kernel/client" apply "$path" "${settings[@]}" ||
				echo "not ok - $1 is reset for $program"
			photograph "$way" "$program" "$1"
		done
	done
	cp -r "${@:2}" "$results" && find "${@:2}" -type f -delete
}

while IFS='| ' read -r name command; do
	[[ ${name:-#} == \#* || ! $name =~ ^(${PROGRAM:-.*})$ ]] || commands[$name]=$command
done <"$SRCDIR/tests/kernel/applications"

# The guest's own memory is much quicker than the host's directory.
results=$PWD
cd "$(mktemp -d)" && mkdir "$@" && mkfifo complaints || exit
printf '%s\n' "${CAMERAS[@]}" >"$results/narrowed"
printf '%s\n' "${FIELD_CAMERAS[@]}" >"$results/field"
for way; do
	start_python "$way"
done
gstreamer_plugins coreelements jpeg multifile video4linux2 videoconvertscale
export GST_DEBUG=v4l2bufferpool:WARNING # or it drops frames in silence
for camera in "${CAMERAS[@]}" "${FIELD_CAMERAS[@]}"; do
	[[ ! $camera =~ ^(${CAMERA:-.*})$ ]] || try_camera "$camera" "$@"
done
finish
