# shellcheck shell=bash
# Test results are lines: "ok - NAME", "not ok - NAME" or "ok - NAME # SKIP why".

# as_tests NAME COMMAND...: prints the command's output with NAME in front of each test's.
# A command that ends badly without naming a failed test, or names no test at all, gets a line of
# its own. Its status 77 means that it could not run. Fails if any test did.
as_tests() {
	local output status=0
	output=$("${@:2}" 2>&1 </dev/null) || status=$?
	name=$1 awk -v status="$status" '
		function result(verdict, rest) { print verdict " - " ENVIRON["name"] rest }
		sub(/^ok( [0-9]+)? - /, "") { result("ok", ": " $0); passed++; next }
		sub(/^not ok( [0-9]+)? - /, "") { result("not ok", ": " $0); failed++; next }
		/./ { print (/^#/ ? "" : "# ") $0 }
		END {
			if (status == 77 && !passed && !failed)
				result("ok", " # SKIP it could not run")
			else if (status && status != 77 && !failed++)
				result("not ok", " ended with status " status)
			else if (!passed && !failed++)
				result("not ok", " ran no test")
			exit failed > 0
		}' <<<"$output"
}

# as_one_test NAME COMMAND...: for a command that has only a status. Shows the end of its output if
# it fails.
as_one_test() {
	local output
	if output=$("${@:2}" 2>&1 </dev/null); then
		echo "ok - $1"
	else
		echo "not ok - $1"
		tail -n 40 <<<"$output" | sed 's/^/# /'
		return 1
	fi
}

# untested FILE...: names each part or target that was skipped whole, and counts the tests that were
# skipped for want of a tool.
untested() {
	awk -F ' # SKIP ' '
		!/^ok .*# SKIP/ { next }
		{ name = substr($1, 6) }
		name ~ /^(cross: )?[^:]*$/ { print "NOT TESTED: " name " (" $2 ")"; next }
		$2 ~ /is missing|not installed|no compiler|not built/ { lacking[$2]++ }
		END { for (why in lacking) print "NOT TESTED: " lacking[why] " tests (" why ")" }' "$@"
}

# total FILE...: prints "N passed, N failed[, N skipped]". Fails if any failed, or none passed.
total() {
	awk '
		/^ok .*# SKIP/ { skipped++; next }
		/^ok / { passed++ }
		/^not ok / { failed++ }
		END {
			printf "%d passed, %d failed%s\n", passed, failed,
				skipped ? ", " skipped " skipped" : ""
			exit failed || !passed
		}' "$@"
}
