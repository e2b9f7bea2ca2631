#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest trim and wsest govern.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

# Counted page by page; the counters in "status" lag.
resident() {
	key "/proc/$pid/smaps_rollup" Anonymous
}

test_trim_frees_the_cold_and_keeps_the_hot() {
	start within job workload size=256 hot=25 scatter=1
	wsest trim "$pid" -w 0.5s --dry-run --json >log
	expect "near($(jq 'select(.action == "would-trim").bytes' log), 232 * M, 2 * M) && $(resident) >= 256 * M"

	wsest trim "$pid" -w 1s --json >log || fail "$(cat log)"
	expect "$(resident) <= 25 * M + 0.1 * 231 * M && $(key $cgroups/job/memory.stat pgmajfault) < 64"
	expect_same true "$(jq -s 'map(select(.action == "trim")) | .[0].time_ms >= 1000 and all(.bytes <= 130 * 1048576)' log)"
}

test_trim_says_what_needs_swap() {
	start within job workload size=64 hot=8
	echo 0 >$cgroups/job/memory.swap.max
	wsest trim cgroup:/job -w 0.5s --json >log
	expect "near($(jq 'select(.reason | test("without swap")).bytes' log), 56 * M, M) && $(resident) >= 64 * M"
}

kept_over() {
	[ "$(jq -s "any(.action == \"kept\" and .bytes > $1)" log)" = true ]
}

test_continuous_trim_is_quiet_until_more_is_cold() {
	start within job workload size=32 hot=1 rate=10000
	echo 0 >$cgroups/job/memory.swap.max
	env wsest trim cgroup:/job -w 0.5s -i 0.25s --continuous --json >log &
	eventually kept_over $((30 << 20))
	wait_samples "$(awk 'NR == 2 { print $1 }' $debugfs/summary)" 20
	expect "$(grep -c '"kept"' log) <= 2"
	start within job workload size=32 hot=1 rate=10000
	eventually kept_over $((60 << 20))
}

test_trim_backs_off_when_it_hurts() {
	start workload size=32 hot=32 rate=$(((8 << 20) / page))
	env wsest trim "$pid" -w 0.3s --continuous --rate 16M >log &
	eventually grep -q 'back-off .* refaults a second' log
}

# 65536 rows of cold memory, at 30 bytes or more each, in 16 steps.
test_trim_does_not_list_all_again_for_each_step() {
	start workload size=512 hot=256 stride=2 rate=200000
	wsest run --json -o run.wsest -- wsest trim "$pid" -w 2s -i 0.2s --rate 16M --json >log 2>summary
	expect "$(resident) <= 260 * M && $(wsest report run.wsest --json | tail -1 | jq .read_bytes) < 4 * 65536 * 45"
}

test_trim_leaves_a_buffer_of_direct_io() {
	dd if=/dev/zero of=file bs=1M count=32 status=none
	start workload size=32 direct=file
	wsest trim "$pid" -w 1s --json >log
	expect "near($(jq 'select(.reason | test("O_DIRECT")).bytes' log), 32 * M, M)"
	expect_same 0 "$(key "/proc/$pid/smaps_rollup" Swap)"
}

windows_are() {
	[ "$(jq -s --arg name "cgroup:/$1" "map(select(.target == \$name and .action == \"window\")) | last.window_ms | $2" log)" = true ]
}

# One comes back to each page after 2 s, and the other at once.  Then the other slows down too.
test_trim_finds_a_window_for_each_target_and_follows_it() {
	start within slow workload size=24 hot=8 rate=$(((4 << 20) / page))
	start within fast workload size=24 hot=4 rate=40000
	env wsest trim cgroup:/slow cgroup:/fast --window auto --continuous -i 0.2s --json >log &
	eventually windows_are fast '. > 0 and . <= 1000'
	eventually windows_are slow '. >= 2000 and . <= 6000'
	eventually eval "[ \$(cat $cgroups/slow/memory.swap.current) -gt $((15 << 20)) ]"
	expect "$(key $cgroups/slow/memory.stat workingset_refault_anon) * $page < 2 * M"
	start within fast workload size=8 hot=8 rate=$(((4 << 20) / page))
	eventually windows_are fast '. >= 2000'
	pkill -ox wsest
	eventually nothing_tracked
}

# Each page is used once in 128 s, so every window that there is time for costs the same.  A quarter of that is allowed.
test_trim_takes_the_share_that_the_budget_pays_for() {
	local rate=$(((1 << 20) / page))
	start within job workload size=128 hot=128 rate=$rate
	wsest trim cgroup:/job --window auto --continuous --faults-per-s $((rate / 4)) -i 0.2s -d 12s --json >log
	expect "near($(cat "$cgroups/job/memory.swap.current"), 32 * M, 12 * M)"
	expect_same share "$(jq -r 'select(.action == "share" or .action == "window").action' log | uniq)"
}

test_trim_never_acts_before_a_window() {
	start workload size=16
	expect_error 1 'not watched for a whole window' wsest trim "$pid" -w 10s -i 0.1s -d 0.3s
	expect "$(resident) >= 16 * M"
}

start_jobs() {
	for job in "$@"; do
		start within "$job" workload size=16 hot=16
	done
}

frozen() {
	cat "$cgroups"/*/cgroup.freeze | xargs
}

frozen_are() {
	[ "$(frozen)" = "$1" ]
}

frozen_count_is() {
	[ "$(frozen | tr -cd 1 | wc -c)" = "$1" ]
}

all_have_thawed() {
	grep -q 'thaw .*/a ' log && grep -q 'thaw .*/b ' log && grep -q 'thaw .*/c ' log
}

test_govern_leaves_jobs_that_fit() {
	start_jobs a b
	expect_same '' "$(wsest govern a b --memory 40M --turn 0.2s -d 1.5s)"
	env wsest govern a b --memory 20M --dry-run >log &
	eventually grep -q would-freeze log
	expect_same '0 0' "$(frozen)"
}

# Each of them is larger than the memory, so each runs alone.
test_govern_takes_turns_and_survives_kill() {
	start_jobs a b c
	env wsest govern a b c --memory 12M --turn 0.7s -i 0.1s >log &
	eventually all_have_thawed
	eventually frozen_count_is 2
	expect "$(key $cgroups/b/memory.stat pgsteal) > 1000"
	expect_error 1 'another governor has it' wsest govern a --memory 1G
	pkill -9 -f 'wsest govern'
	eventually frozen_count_is 0
}

# The pipe is full before the governor's first line, which comes right after its first freeze.
test_govern_goes_on_when_nobody_reads_its_output() {
	start_jobs a b
	mkfifo pipe
	exec 4<>pipe
	dd if=/dev/zero of=pipe oflag=nonblock bs=4K 2>/dev/null
	env wsest govern a b --memory 20M --turn 0.5s -i 0.1s >pipe 2>&1 &
	for expected in '0 1' '1 0' '0 1'; do
		eventually frozen_are "$expected"
	done
	kill -TERM $!
	eventually nothing_tracked
	eventually eval "! kill -0 $! 2>/dev/null"
	expect_same '0 0' "$(frozen)"
}

test_jobs_run_while_the_governor_is_stopped() {
	start_jobs a b
	env wsest govern a b --memory 20M -i 0.1s >log &
	eventually frozen_count_is 1
	kill -STOP $!
	eventually frozen_count_is 0
	kill -CONT $!
	eventually frozen_count_is 1
	kill $! && wait $!
}

swapped_out() {
	[ "$(key "/proc/$pid/smaps_rollup" Swap)" -ge $(($1 << 20)) ]
}

swap_cache_holds() {
	[ "$(key $cgroups/b/memory.stat swapcached)" -ge $(($1 << 20)) ]
}

# The job is stopped before its turn comes, so only the governor can have read its pages.
test_govern_loads_the_working_set_at_a_thaw() {
	start_jobs a
	start within b workload size=48 hot=16
	env wsest govern a b --memory 20M -w 10s >log &
	eventually grep -q 'freeze .*/b ' log
	eventually swapped_out 47
	kill -STOP "$pid"
	echo 1 >$cgroups/a/cgroup.kill
	eventually swap_cache_holds 14
	expect "$(key $cgroups/b/memory.stat swapcached) <= 19 * M"
}

test_govern_mends_what_a_double_kill_left() {
	start_jobs a b
	env wsest govern a b --memory 20M >log &
	eventually frozen_count_is 1
	kill -STOP $!
	pkill -9 -x thaw-guard
	kill -9 $!
	wait $! 2>/dev/null
	eventually nothing_tracked
	expect_error 0 'left frozen' wsest govern a b --memory 1G -d 0.3s
	expect_same '0 0' "$(frozen)"
}

test_govern_keeps_off_itself_and_others_business() {
	start_jobs a b c
	echo 1 >$cgroups/a/cgroup.freeze
	expect_in 'leave .*/a ' "$(wsest govern a b c --memory 20M -d 1s)"
	expect_same '1 0 0' "$(frozen)"
	expect_error 1 'would freeze itself' within b wsest govern b c --memory 20M
	expect_error 2 overlap wsest govern b b --memory 20M
}

run_tests
