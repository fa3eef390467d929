#!/bin/bash
# The manual pages, --help, the completion and the code must name the same options and variables.
# shellcheck source=tests/tools.sh disable=SC2317
. "$(dirname "$0")/../../tools.sh"

options_in() {
	grep -oE -- '--[a-z][a-z0-9-]*' | sort -u
}

variables_in() {
	grep -ohE 'V4L2_SHIM_[A-Z0-9_]+' "$@" | sort -u
}

# entries PAGE SECTION: the heads of that section's paragraphs.
entries() {
	sed -n "/^.SH $2/,/^.SH/{/^.TP/{n;s/\\\\-/-/g;p}}" "$top/man/$1.1"
}

options_in_help() {
	"$1" --help | grep -oE '^  --[^ ]*' | options_in
}

# completions LINE WORD...: what bash offers at the end of LINE, which it breaks into those words.
completions() (
	set +eE
	trap - ERR
	# shellcheck source=/dev/null
	. /usr/share/bash-completion/bash_completion
	# shellcheck source=/dev/null
	. "$top/completion/v4l2-shim"
	# shellcheck source=/dev/null
	. "$top/completion/v4l2-shim-relay"
	# It works only while readline is completing.
	compopt() { :; }
	COMP_LINE=$1 COMP_POINT=${#1} COMP_WORDS=("${@:2}") COMP_CWORD=$(($# - 2))
	"$(complete -p "$2" | cut -d' ' -f3)" "$2" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	printf '%s\n' "${COMPREPLY[@]}" | sort -u | xargs
)

need_completion() {
	[[ -f /usr/share/bash-completion/bash_completion ]] || skip 'bash-completion is missing'
}

test_the_wrappers_options_agree() {
	local options
	options=$(sed -n '/^take_option/,/^}/p' "$shim" | grep -oE $'^\t--[^)]*' | options_in)
	contains "$options" --trace
	same "$(options_in_help "$shim")" "$options"
	same "$(entries v4l2-shim OPTIONS | options_in)" "$options"
	need_completion
	same "$(completions 'v4l2-shim --' v4l2-shim -- | options_in)" "$options"
}

test_the_doctors_options_agree() {
	need "$doctor"
	local options
	options=$(grep -oE '"[a-z-]+", [a-z]+_argument' "$top/src/tools/doctor/main.c" |
		sed 's/^"/--/' | options_in)
	contains "$options" --json
	same "$(options_in_help "$doctor")" "$options"
	same "$(entries v4l2-shim-doctor OPTIONS | options_in)" "$options"
	need_completion
	same "$(completions 'v4l2-shim-doctor -' v4l2-shim-doctor - | options_in)" "$options"
}

test_the_relays_options_agree() {
	local options
	options=$(grep -oE '"[a-z-]+", [a-z]+_argument' "$top/src/tools/relay/options.c" |
		sed 's/^"/--/' | options_in)
	contains "$options" --name
	same "$(options_in_help "$shim-relay")" "$options"
	same "$(entries v4l2-shim-relay OPTIONS | options_in)" "$options"
	need_completion
	same "$(completions 'v4l2-shim-relay -' v4l2-shim-relay - | options_in)" "$options"
	same "$(completions 'v4l2-shim-relay --scale=f' v4l2-shim-relay --scale = f)" fit
}

test_the_variables_agree() {
	local variables
	variables=$(entries v4l2-shim ENVIRONMENT | variables_in)
	same "$(variables_in "$shim")" "$variables"
	same "$(variables_in "$top/src/settings/settings.c")" "$(grep -v V4L1 <<<"$variables")"
}

test_every_finding_is_documented() {
	local id count=0
	for id in $(cat "$top"/src/tools/doctor/*.c | tr -d '\n\t' |
		grep -oE '(SEVERITY_[A-Z]+,|\] = \{|\{ E[A-Z]+,|path,) ?"[a-z][a-z0-9-]+",' |
		cut -d'"' -f2); do
		grep -qF "\`$id\`" "$top/docs/doctor.md" || fail "docs/doctor.md lacks $id"
		count=$((count + 1))
	done
	((count > 20))
}

test_the_pages_format_cleanly_and_have_this_version() {
	need groff
	local page
	for page in "$top"/man/*.1; do
		run 0 groff -man -ww -z "$page"
		same "$err" ''
		contains "$(sed -n '1s/\\//gp' "$page")" "\"$("$shim" --version)\""
	done
}

test_completes_values_and_then_the_program() {
	need_completion
	mkdir frames
	touch file
	same "$(completions 'v4l2-shim --planes=' v4l2-shim --planes =)" 'auto multi native single'
	same "$(completions 'v4l2-shim --trace-format=j' v4l2-shim --trace-format = j)" json
	same "$(completions 'v4l2-shim --dump-frames=f' v4l2-shim --dump-frames = f)" frames
	contains "$(completions 'v4l2-shim --trace printe' v4l2-shim --trace printe)" printenv
	contains "$(completions 'v4l2-shim --planes=multi printe' \
		v4l2-shim --planes = multi printe)" printenv
	same "$(completions 'v4l2-shim -- ls --almost' v4l2-shim -- ls --almost)" --almost-all
	contains "$(completions 'v4l2-shim-doctor --program printe' \
		v4l2-shim-doctor --program printe)" printenv
}

run_tests
