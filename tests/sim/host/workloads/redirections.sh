#!/bin/bash
set -eu
exec 3>three 200>high {named}>named
echo "a" >&3
echo "b" >&200
echo "c $named" >&"$named"
exec 3>&- 4>&200- {named}>&-
echo "d" >&4
(echo "closed" >&200) 2>/dev/null || echo "status $?"
cat three high named - <<<"here"
diff <(seq 3) <(seq 4) || echo "status $?"
seq 100000 | head -n 1
coproc cat
echo "echoed" >&"${COPROC[1]}"
read -r -t 300 line <&"${COPROC[0]}"
echo "$line"
trap 'echo trapped' USR1
kill -USR1 $$
(cd /proc/self/fd && echo ./*)
cat missing || echo "status $?"
