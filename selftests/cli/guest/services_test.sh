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

test_what_is_called_safe_is_safe() {
	judge_together 1 2 3 4 5 6 2>/dev/null | cat >judged
	expect_same 6 "$(count true)"
	expect_same '' "$(jq -c 'select(.verdict == "safe" and (.outcome != "ok" or .with_swap == "killed" or (.steady | not)))' judged)"
	expect "$(count '.steady and .verdict == "safe"') >= $(count .steady) / 2 && $(count .steady) > 0"
}

run_tests
