#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In a guest whose memory controller is that of cgroup v1, and with no module.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$WSEST_TOP/selftests/lib/guest.sh"

test_target_that_is_being_reclaimed_is_not_cleared() {
	start within memory/job/inner workload size=32 hot=32 rate=20000
	wsest watch "$pid" -w 0.3s -d 1s --json | tail -1 >row
	expect "$(jq .bits_taken_total row) > 0"
	echo 16M >$cgroups/memory/job/memory.limit_in_bytes
	wsest watch "$pid" -w 0.3s -d 1s --json | tail -1 >row
	expect_in reclaim "$(jq -r .caveats row)"
	expect_same 0 "$(jq .bits_taken_total row)"
	kill "$pid"
}

run_tests
