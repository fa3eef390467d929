AM_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I$(srcdir)/src -I$(srcdir)/include
AM_CFLAGS = -std=c11 $(WARNINGS)
ARFLAGS = cr

# Each part adds to these in its own fragment.
bin_PROGRAMS =
bin_SCRIPTS =
noinst_LIBRARIES =
noinst_PROGRAMS =
noinst_SCRIPTS =
check_LIBRARIES =
check_PROGRAMS =
EXTRA_PROGRAMS =
check_DATA =
TESTS = $(sanitizer_tests) $(long_tests)
sanitizer_tests =
long_tests =
CLEANFILES = test-suite-*.log
EXTRA_DIST = LICENSE .ci/run .clang-format .clang-tidy debian docs/oldcam scripts \
	tests/debian13 tests/packages tests/random.h tests/skip.sh tests/tools.sh

dist_doc_DATA = README.md NEWS

manualdir = $(docdir)/docs
dist_manual_DATA = \
	docs/architecture.md docs/boards.md docs/buffers.md docs/compatibility.md docs/contract.md \
	docs/doctor.md docs/limits.md docs/packaging.md docs/performance.md docs/picture.md \
	docs/testing.md docs/tracing.md

# For scripts/test: each test after the name of its part. The first line for a test counts.
.PHONY: list-tests
list-tests:
	@printf 'sanitizers %s\n' $(sanitizer_tests)
	@printf 'long %s\n' $(long_tests)
	@printf '%s\n' $(TESTS) | $(SED) -e 's|^tests/unit/|unit &|' -e t -e 's/^/sim /'

include src/library.am
include src/tools/wrapper/wrapper.am
include src/tools/doctor/doctor.am
include src/tools/relay/relay.am

include examples/examples.am

include tests/unit/unit.am
include tests/unit/pixels/pixels.am
include tests/unit/relay/relay.am
include tests/unit/tools/tools.am
include tests/unit/trace/trace.am
include tests/sim/sim.am
include tests/sim/behaviour/behaviour.am
include tests/sim/fuzz/fuzz.am
include tests/sim/host/host.am
include tests/sim/trace/trace.am
include tests/kernel/kernel.am
include tests/kernel/relay/relay.am
include tests/bench/bench.am
