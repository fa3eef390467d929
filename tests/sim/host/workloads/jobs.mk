# The job server passes a pipe down to the inner make, and waits on it with pselect.
parts = a b c d e f g h

all:
	$(MAKE) -f $(firstword $(MAKEFILE_LIST)) $(parts)
	cat $(parts) | cksum
	-exit 3

$(parts):
	seq -f '$@%g' $(shell echo 1000) >$@
