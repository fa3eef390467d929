#!/bin/bash
set -eu
export GIT_CONFIG_NOSYSTEM=1 GIT_{AUTHOR,COMMITTER}_{NAME=Test,EMAIL=test@example.org}
export GIT_{AUTHOR,COMMITTER}_DATE='2020-01-01T00:00:00Z'
git init -q first
for number in 1 2 3; do
	seq "${number}000" >first/numbers
	git -C first add numbers
	git -C first commit -qm "Count to ${number}000"
done
git -C first gc -q
git clone -q --no-local first second
git -C second fsck --no-progress
git -C second log --stat
git -C second grep -c 99
git -C second show missing || echo "status $?"
