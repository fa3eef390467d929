#!/bin/bash
# The library builds, and works, with the kernel headers of Linux 4.4 and of Linux 6.10.
# shellcheck source=tests/sim/common.sh
. "${0%/*}/../common.sh"

here=${0%/*}

builds_with() {
	local installed
	need python3
	installed=$(echo '#include <linux/videodev2.h>' | sh tests/sim/host/compile -E -x c - |
		sed -n 's|^# 1 "\(.*\)/videodev2.h".*|\1|p' | head -n 1)
	python3 "$here/derive_headers.py" "$1" "$installed" "$scratch/$1/linux" || return
	sh tests/sim/host/compile --library -isystem "$scratch/$1" -o "$scratch/$1/shim.so" || return
	V4L2_SIM=read:fps=0 preloaded "$scratch/$1/shim.so $sim" tests/sim/host/scenario capture &&
		V4L2_SIM=nv12m:fps=0 preloaded "$scratch/$1/shim.so $sim" tests/sim/host/scenario capture
}

check "builds and works with old kernel headers" builds_with old
check "builds and works with new kernel headers" builds_with new
finish
