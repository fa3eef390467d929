# shellcheck shell=bash
# For scripts that run the suite many times, several devices at once. They set `logs` first.

# run NAME COMMAND...: one run of the suite, as one line. Failures and skips keep their own lines.
run() {
	local name=$1 log=${logs:?}/${1// /_}.log status=0 passed=0 line
	local -a lines=()
	"${@:2}" >"$log" 2>&1 </dev/null || status=$?
	while IFS= read -r line; do
		case $line in
		'ok - '*' # SKIP '*) lines+=("ok - $name: ${line#ok - }") ;;
		'ok - '*) passed=$((passed + 1)) ;;
		'not ok - '*) lines+=("not ok - $name: ${line#not ok - }") ;;
		*) lines+=("# ${line#\# }") ;;
		esac
	done <"$log"
	case $status in
	0) lines+=("ok - $name: $passed cases") ;;
	77) lines+=("ok - $name # SKIP no case could run") ;;
	*)
		lines+=("not ok - $name: status $status, with $passed cases passed")
		: >"$logs/failed"
		;;
	esac
	{
		flock 9
		printf '%s\n' "${lines[@]}"
	} 9>"$logs/lock"
}

# in_parallel LIMIT COMMAND...: starts the command once fewer than LIMIT others are running.
in_parallel() {
	while (($(jobs -pr | wc -l) >= $1)); do
		wait -n
	done
	"${@:2}" &
}

start_runs() {
	rm -rf "${logs:?}" && mkdir -p "$logs"
}

finish_runs() {
	wait
	[[ ! -e $logs/failed ]]
}
