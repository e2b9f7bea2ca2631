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
	expect_same safe "$(figure verdict)"
	expect "near($(figure request_bytes), 1030 * M, 6 * M)"
	expect_in '^requests.memory=10[23][0-9]Mi limits.memory=1[0-3][0-9][0-9]Mi$' "$(figure kubernetes)"
}

test_cycle_costs_all_below_its_size() {
	start workload size=256 hot=256 rate=$(((256 << 20) / page))
	advise "$pid" -d 4s
	expect "$(figure recommended_bytes) >= 256 * M && $(figure recommended_bytes) < 280 * M"
	expect "near($(jq '[.curve[] | select(.memory_bytes < 2.3e8)][-1].misses_per_s' advice) * $page, 256 * M, 26 * M)"
	expect "near($(figure knee_window_ms), 1000, 200) && near($(figure long_wss_bytes), 256 * M, 8 * M)"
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
	advise "$pid" -d 2s -o leak.wsest
	kill "$pid"
	expect_same 'unsafe growing' "$(figure 'verdict, .notes[].code' | xargs)"
	wsest advise leak.wsest >text
	expect_in '^Verdict: unsafe No limit can be given. Its memory keeps growing' "$(sed 1,2d text | xargs -d '\n' | tr -s ' ')"
	expect_not_in 'memory.max|MemoryMax|limits.memory|hard limit' "$(cat text)"
}

no_swap() {
	mkdir -p $cgroups/job
	echo 0 >$cgroups/job/memory.swap.max
}

# The page cache comes after the peak, and is as large, so the cgroup's own peak does not show it.
test_peak_before_the_watch_is_allowed_for() {
	no_swap
	start within job workload burst=96 size=12 hot=12 rate=20000
	truncate -s 96M file
	(within job cat file >/dev/null)
	for target in "$pid" cgroup:/job; do
		advise "$target" -d 0.7s -w 0.2s
		expect "near($(figure highest_ever_bytes), 97 * M, 3 * M) && near($(figure limit_bytes), 126 * M, 6 * M)"
		expect "$(figure request_bytes) < 18 * M"
		expect_in earlier-peak "$(figure 'notes[].code')"
	done
}

test_crash_loop_is_unsafe() {
	no_swap
	echo 24M >$cgroups/job/memory.max
	(within job workload size=48) 2>/dev/null
	start within job workload size=4 hot=4 rate=10000
	advise cgroup:/job -d 0.7s -w 0.2s
	expect_same 'unsafe oom-killed 1' "$(figure 'verdict, .notes[].code, .oom_kills' | xargs)"
	echo 200M >$cgroups/job/memory.max
	advise cgroup:/job -d 0.7s -w 0.2s
	expect_same 'provisional killed-earlier' "$(figure 'verdict, .notes[0].code' | xargs)"
	expect "$(figure saving_bytes) == 200 * M - $(figure limit_bytes)"
}

test_time_at_the_limit_is_told() {
	start within job workload size=32 hot=32 rate=2000
	echo 20M >$cgroups/job/memory.max
	advise cgroup:/job -d 2s -w 0.5s
	expect_in at-limit "$(figure 'notes[].code')"
	expect_not_in 'leans high|As little as' "$(cat advice)"
	expect "$(figure at_limit_ms) > 500"
}

test_it_says_when_the_container_has_gone() {
	start within job workload size=8 hot=8 rate=10000
	env wsest advise cgroup:/job --json --progress -w 0.2s -o watch.wsest >advice 2>progress &
	eventually grep -q '^watched [0-9]*s of .*: needs' progress
	clear_all
	eventually eval 'wsest report watch.wsest --json | tail -1 | grep -q "\"processes\":0"'
	kill $! && wait $!
	expect_same 'provisional ended' "$(figure 'verdict, .notes[0].code' | xargs)"
}

test_lazily_freed_memory_is_left_out_until_it_is_written() {
	no_swap
	start within job workload lazy=96 size=12 hot=12 rate=20000
	for target in "$pid" cgroup:/job; do
		advise "$target" -d 0.7s -w 0.2s
		expect "near($(figure lazy_free_bytes), 96 * M, 2 * M) && $(figure limit_bytes) < 40 * M"
	done
	figure limit_bytes >$cgroups/job/memory.max
	kill -0 "$pid" || fail it did not survive the limit
	start within other workload lazy=32 reuse=1 size=1
	advise cgroup:/other -d 0.3s -w 0.1s
	expect "$(figure lazy_free_bytes) == 0 && $(figure held_bytes) >= 33 * M"
}

test_hugetlb_and_tmpfs_are_named_apart() {
	echo $(((64 << 20) / $(key /proc/meminfo Hugepagesize))) >/proc/sys/vm/nr_hugepages
	no_swap
	(within job dd if=/dev/zero of=/dev/shm/kept bs=1M count=24 status=none)
	start within job workload hugetlb=64 size=8 hot=8 rate=20000
	advise cgroup:/job -d 0.7s -w 0.2s
	rm /dev/shm/kept
	echo 0 >/proc/sys/vm/nr_hugepages
	expect "$(figure hugetlb_bytes) == 64 * M && $(figure tmpfs_bytes) == 24 * M"
	expect "near($(figure request_bytes), 35 * M, 3 * M) && near($(figure limit_bytes), 54 * M, 5 * M)"
}

test_auto_duration_stops_once_it_has_settled() {
	start workload size=16 hot=8 rate=40000
	advise "$pid" --duration auto -w 0.5s
	expect "$(figure watched_ms) >= 10000 && $(figure watched_ms) < 60000 && near($(figure recommended_bytes), 9 * M, M)"
}

run_tests
