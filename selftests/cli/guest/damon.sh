#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The live commands beside the DAMON that newer kernels run from boot.  This stops it afterwards.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
damon=/sys/module/damon_stat/parameters/enabled

if [ "$(cat $damon 2>/dev/null)" != Y ]; then
	printf 'TAP version 13\n1..1\nok 1 beside_damon # SKIP this kernel runs no DAMON from boot\n'
	exit
fi

# The advice allows for a tenth of the working set to be hidden.
expect_hot() {
	expect "$2 > 0.9 * $1 * M && $2 < $1 * M + 2 * M"
}

test_commands_that_watch() {
	start within job workload size=64 hot=16 rate=40000
	wsest record cgroup:/job -d 2s -o job.wsest 2>/dev/null &
	wsest top --json -n 1 -w 1s -i 0.5s >ranked &
	wsest export --once -w 1s -i 0.25s >metrics &
	wsest cold "$pid" -w 1s --json >rows &
	expect_hot 16 "$(wsest watch "$pid" -d 2s --json | tail -1 | jq .wss_bytes)"
	wait
	expect_hot 16 "$(wsest report job.wsest --json | tail -1 | jq .wss_bytes)"
	expect_hot 16 "$(jq "select(.target == \"$pid\").wss_bytes" ranked)"
	expect_hot 16 "$(sed -n 's/^wsest_working_set_bytes{cgroup=".job"} //p' metrics)"
	expect "near($(head -1 rows | jq .cold_bytes), 48 * M, 2 * M)"
	expect_in '^source +ok' "$(wsest doctor)"
}

test_advice_and_gate_on_both_sources() {
	local source
	for source in module proc; do
		wsest advise --source $source --json -- sh -c 'exec workload size=100 hot=20 seconds=1 >/dev/null' >advice
		expect "near($(jq .request_bytes advice), 103 * M, 3 * M) && near($(jq .limit_bytes advice), 125 * M, 12 * M)"
		wsest run --source $source --max-footprint 110M --result result -- workload size=100 hot=20 seconds=0.3 &>/dev/null
		expect "near($(jq .peak_footprint_bytes result), 102 * M, 2 * M)"
	done
}

test_trim_frees_the_cold_and_govern_leaves_what_fits() {
	start within job workload size=64 hot=16 rate=40000
	expect_same '' "$(wsest govern job --memory 40M --turn 0.2s -d 1s)"
	wsest trim "$pid" -w 1s --continuous -d 5s --json >log
	expect "near($(key "/proc/$pid/smaps_rollup" Anonymous), 18 * M, 4 * M)"
}

run_tests
status=$?
echo N >$damon
[ $status = 0 ]
