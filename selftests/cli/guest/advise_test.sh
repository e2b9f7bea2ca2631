#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest advise, on workloads whose needs are known.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

advise() {
	wsest advise --json "$@" >advice || fail advise failed
}

figure() {
	jq -r ".$1" advice
}

test_hot_part_and_a_limit_for_all() {
	start within job workload size=1024 hot=100
	echo 0 >$cgroups/job/memory.swap.max
	advise cgroup:/job -d 3s
	expect "near($(figure recommended_bytes), 105 * M, 5 * M)"
	expect "$(figure limit_bytes) > G && $(figure limit_bytes) < 1.35 * G"
	expect "near($(figure charge_cold_bytes), 924 * M, 4 * M)"
	expect_same no-swap "$(figure 'notes[].code')"
	expect_in '^requests.memory=1[01][0-9]Mi limits.memory=1[0-3][0-9][0-9]Mi$' "$(figure kubernetes)"
}

test_cycle_costs_all_below_its_size() {
	start workload size=256 hot=256 rate=$(((256 << 20) / page))
	advise "$pid" -d 4s
	expect "$(figure recommended_bytes) >= 256 * M && $(figure recommended_bytes) < 280 * M"
	expect "near($(jq '[.curve[] | select(.memory_bytes < 2.3e8)][-1].misses_per_s' advice) * $page, 256 * M, 26 * M)"
	expect "near($(figure knee_window_ms), 1000, 200)"
}

test_idle_cache_and_slab_are_left_out() {
	truncate -s 256M file
	start within job sh -c 'cat file file >/dev/null; seq -f missing%g 40000 | xargs rm -f
		exec workload size=20 hot=20'
	advise cgroup:/job -d 1s -w 0.3s
	expect "near($(figure recommended_bytes), 22 * M, 2 * M) && $(figure limit_bytes) < 48 * M"
	expect "near($(figure charge_cache_bytes), 256 * M, 8 * M) && $(figure charge_slab_bytes) > 40000 * 192"
}

test_cache_that_is_read_is_covered() {
	truncate -s 100M file
	start within job sh -c 'cat file >/dev/null; echo ready; while :; do dd if=file of=/dev/null bs=256k status=none; done'
	advise cgroup:/job -d 3s
	expect "near($(figure recommended_bytes), 108 * M, 8 * M)"
	expect_same $((1 - $(key $debugfs/stats cache_supported))) "$(figure 'notes[].code' | grep -c cache-unseen)"
}

test_locked_memory_always_counts() {
	start workload size=64 hot=4 lock=1
	advise "$pid" -d 0.5s
	expect "near($(figure recommended_bytes), 66 * M, 2 * M)"
}

test_it_says_when_it_watched_too_briefly() {
	start workload size=128 hot=128 rate=$(((8 << 20) / page))
	advise "$pid" -d 1s -w 0.2s
	expect_in too-brief "$(figure 'notes[].code')"
	expect "$(figure recommended_bytes) >= 127 * M"
}

test_it_says_when_memory_grows() {
	start perl -e '$| = 1; print "ready\n"; while (1) { push @all, "x" x 400000; select undef, undef, undef, 0.05 }'
	advise "$pid" -d 2s
	kill "$pid"
	expect_in growing "$(figure 'notes[].code')"
}

run_tests
