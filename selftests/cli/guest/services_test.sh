#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel judges the advice on a few generated services.  The benchmark "services" has 200.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/judge.sh
. "$WSEST_TOP/selftests/lib/judge.sh"

count() {
	jq -s "map(select($1)) | length" judged
}

# On a busy host the start-up of a service can fill much of its watch, and then the advice asks for more time.
check_services() {
	patient=1
	judge_together 1 2 3 4 5 6 2>/dev/null | cat >judged
	expect_same 6 "$(count true)"
	expect_same '' "$(jq -c 'select(.verdict == "safe" and (.outcome != "ok" or .with_swap == "killed" or (.steady | not)))' judged)"
	expect_same 5 "$(count .steady)"
	[ "$(count '.verdict == "safe"')" -ge 3 ] || fail "too few are called safe: $(jq -c '{seed, verdict, notes}' judged)"
}

test_what_is_called_safe_is_safe() {
	check_services
}

test_the_same_holds_through_proc() {
	source=proc
	check_services
}

run_tests
