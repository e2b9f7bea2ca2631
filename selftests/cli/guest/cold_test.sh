#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest cold, on workloads/sites.c and others whose cold memory is known.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

after_each() {
	pkill -9 -x sites
	clear_all
}

# site FUNCTION KEY
site() {
	jq -rs --arg name "$1" "map(select(.stack | index(\$name))) | max_by(.live_bytes) | .$2" rows
}

# In a child of the command, after a fork and an exec; reported at its exit, when much has been freed.
test_sites_are_told_apart() {
	env wsest cold --json -w 2s -- sh -c 'sites 20; exit $?' >rows 2>said
	expect_same 7 $?
	echo "# $(jq -rs 'map("\(.stack[0]) \(.kind) \(.resident_bytes / 1048576 | round)") | .[:8] | join(", ")' rows)"
	expect_same 'hot unused oversized unused cache leak' "$(for name in hot cold buffer mapping cache leak; do site make_$name kind; done | xargs)"
	# The margin is about a tenth of the size, and wider the faster this machine allocates, but never a fifth.
	expect "near($(site make_cold cold_bytes), 50 * M, 15 * M)"
	expect "$(site make_cold margin_bytes) > 3.5 * M && $(site make_cold margin_bytes) < 10 * M"
	expect "near($(site make_hot live_bytes), 50 * M, 15 * M) && $(site make_hot cold_bytes) == 0"
	expect "near($(site make_buffer cold_bytes), 53 * M, 2.1 * M + 512 * $page) && $(site make_mapping cold_bytes) == 50 * M"
	expect "near($(site make_leak growth_bytes_per_s), 3 * M, 1.6 * M) && $(site make_cold idle_ms) > 8000"
	expect_in '^make_cold .*/sites.c:[0-9]+$' "$(site make_cold '| "\(.stack[0]) \(.lines[0])"')"
}

test_signal_gives_a_report_and_the_program_outlives_the_tool() {
	env wsest cold -w 0.5s -- workload size=32 hot=4 rate=20000 progress=uses >text 2>&1 &
	eventually grep -q ready text
	eventually eval "kill -USR1 $! && grep -A1 -E '^oversized +32M +32M +28M ' text | grep -q 'region_map pattern.c'"
	kill -9 $!
	eventually nothing_tracked
	cp uses before
	eventually eval '! cmp -s uses before'
}

test_mappings_are_ranked_and_named() {
	sites 99 2>ready &
	eventually grep -q ready ready
	wsest cold $! -w 1s -d 3s --exact --json >rows
	expect "near($(jq -s 'map(select(.mapping == "[anon]").cold_bytes) | add' rows), 104 * M, 3 * M + 1024 * $page)"
	expect "near($(jq 'select(.mapping == "[heap]").growth_bytes_per_s' rows), 3 * M, 1.5 * M) && $(jq -s '.[0].idle_ms' rows) >= 2500"
	expect_same '[malloc arena] [thread stack]' "$(jq -r '.mapping | select(test("arena|thread"))' rows | sort -u | xargs)"
	expect_in 'start it with: wsest cold -- COMMAND' "$(wsest cold $! -w 0.2s | xargs)"
}

test_program_that_cannot_be_entered_gets_mappings_and_the_reason() {
	wsest cold --json -w 0.2s -- busybox sleep 1 >rows 2>said
	expect_in 'mappings and no call stacks: it is linked statically' "$(cat said)"
	expect_in busybox "$(jq -r .mapping rows)"
	install -m 4755 -o 1 "$(type -P sleep)" sleep
	expect_error 0 'it is setuid' wsest cold -w 0.2s -- ./sleep 1
}

run_tests
