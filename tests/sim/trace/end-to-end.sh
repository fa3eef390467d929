#!/bin/sh
# Run from the build directory, or with BUILD set.
if ! command -v python3 >/dev/null; then
	echo "ok - the tracer, end to end # SKIP no python3"
	exit 77
fi
# -E, since PYTHONOPTIMIZE would turn the assertions off.
exec python3 -E "$(dirname "$0")/end_to_end.py"
