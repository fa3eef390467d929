#!/bin/bash
# applications.sh [WRAPPER [NAME...]]: each program of ../applications takes a picture with each
# camera. The pictures are judged on the host.
# prepare: GST_REGISTRY=gst-registry.bin gst-inspect-1.0 v4l2src
# verify: "$SRCDIR/tests/kernel/verify/pictures.py" .
# shellcheck source=tests/kernel/library.sh
. "$GUEST_LIB"

export RUN=${1:-$SHIM} GST_REGISTRY=$BUILD/gst-registry.bin GST_REGISTRY_UPDATE=no
wanted=" ${*:2} "

photograph() {
	local name command
	while IFS='| ' read -r name command; do
		[[ ${name:-#} != \#* && ($wanted == '  ' || $wanted == *" $name "*) ]] || continue
		DEV=$(node "$1") OUT=$name@$1 timeout -k 2 120 bash -c "$command" \
			</dev/null &>"$name@$1.log"
		echo $? >"$name@$1.status"
	done <"$SRCDIR/tests/kernel/applications"
}

steady "${CAMERAS[@]}"
two_at_a_time photograph "${CAMERAS[@]}"
finish
