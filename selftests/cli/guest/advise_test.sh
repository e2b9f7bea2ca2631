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

# start_repeating RATE PERL [WRAPPER...]: so often a second by the clock, since the emulator's speed varies.
# shellcheck disable=SC2016 # Perl's
start_repeating() {
	start "${@:3}" perl -MTime::HiRes=time,sleep -e '$| = 1; print "ready\n"; $due = time;
		while (1) { '"$2"'; $left = ($due += 1 / '"$1"') - time; sleep $left if $left > 0 }'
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
	expect "near($(figure recommended_bytes), 24 * M, 4 * M) && $(figure limit_low_bytes) < 48 * M"
	expect_in peak-range "$(figure 'notes[].code')"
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
	start_repeating 20 'push @all, "x" x 400000'
	advise "$pid" -d 4s -o leak.wsest
	kill "$pid"
	expect_same 'unsafe growing' "$(figure 'verdict, .notes[].code' | xargs)"
	wsest advise leak.wsest >text
	expect_in '^Verdict: unsafe No limit can be given. Its memory keeps growing' "$(sed 1,2d text | xargs -d '\n' | tr -s ' ')"
	expect_not_in 'memory.max|MemoryMax|limits.memory|limits: ' "$(cat text)"
}

no_swap() {
	mkdir -p $cgroups/job
	echo 0 >$cgroups/job/memory.swap.max
}

test_peak_before_the_watch_is_allowed_for() {
	no_swap
	start within job workload burst=96 size=12 hot=12 rate=20000
	for target in "$pid" cgroup:/job; do
		advise "$target" -d 0.7s -w 0.2s
		expect "near($(figure highest_ever_bytes), 97 * M, 3 * M) && near($(figure limit_bytes), 111 * M, 5 * M)"
		expect "$(figure request_bytes) < 18 * M"
		expect_in earlier-peak "$(figure 'notes[].code')"
	done
}

# Four children hold 200 MiB together, and the page cache that comes later hides that.
test_peak_that_may_have_been_page_cache_is_a_range() {
	no_swap
	truncate -s 220M file
	start within job bash -c 'for i in 1 2 3 4; do workload size=50 hot=1 seconds=2 >/dev/null & done; wait
		cat file >/dev/null; exec workload size=8 hot=8 rate=20000'
	advise cgroup:/job -d 0.7s -w 0.2s
	expect "$(figure limit_bytes) >= 208 * M && $(figure limit_low_bytes) < 100 * M"
	expect_in 'from .* to .* wsest advise -- COMMAND' "$(figure 'notes[] | select(.code == "peak-range").text')"
}

test_command_stays_in_its_unit_and_under_its_limit() {
	local command
	no_swap
	echo 64M >$cgroups/job/memory.max
	for command in advise run cold; do
		expect_same 0::/job "$(within job wsest $command -- cat /proc/self/cgroup 2>/dev/null)"
	done
	(within job wsest advise -- workload size=100 uses=1) &>/dev/null
	expect "$? == 137 && $(key $cgroups/job/memory.events oom_kill) >= 1"
	start within job wsest advise -- workload size=8 hot=0
	echo 1 >$cgroups/job/cgroup.kill
	eventually eval '! pgrep -x workload >/dev/null'
	expect_same '' "$(find $cgroups -name 'wsest-*')"
}

test_command_is_watched_whole() {
	truncate -s 120M file
	(within job wsest advise --json -- sh -c 'workload burst=48 size=1 hot=1 uses=1 >/dev/null; cat file >/dev/null
		head -c 20M /dev/zero >/dev/shm/kept; workload size=8 hot=8 seconds=1 >/dev/null; rm /dev/shm/kept') >advice
	expect_same safe "$(figure verdict)"
	expect "near($(figure highest_ever_bytes), 51 * M, 4 * M) && $(figure limit_bytes) == $(figure limit_low_bytes)"
	expect "near($(figure tmpfs_bytes), 20 * M, M)"
	advise -- workload size=100 hot=100 seconds=0.5
	expect "near($(tail -1 advice | jq .limit_bytes), 115 * M, 3 * M)"
	expect_error 7 'exited with status 7' wsest advise -- sh -c 'exit 7'
}

# The kernel calls these inodes reclaimable, but the watches hold them.
test_pinned_kernel_caches_are_kept() {
	mkdir files
	(cd files && seq 12000 | xargs touch)
	sync
	echo 2 >/proc/sys/vm/drop_caches
	echo 100000 >/proc/sys/fs/inotify/max_user_watches
	start within job workload size=4 hot=4 rate=10000 watch=files
	advise cgroup:/job -d 0.7s -w 0.2s
	echo 1G >$cgroups/job/memory.reclaim 2>/dev/null
	expect "$(key $cgroups/job/memory.stat slab_reclaimable) > 10 * M"
	expect "$(figure pinned_slab_bytes) >= $(key $cgroups/job/memory.stat slab_reclaimable)"
}

test_zombies_are_growth() {
	start_repeating 30 'fork or kill 9, $$' within job
	advise cgroup:/job -d 6s
	expect_in growing "$(figure 'notes[].code')"
}

test_safe_is_earned() {
	start within idle workload size=32
	advise cgroup:/idle -d 1.5s -w 0.3s
	expect_same 'provisional idle' "$(figure 'verdict, .notes[0].code' | xargs)"

	start within job sh -c 'workload size=8 hot=8 rate=20000 & wait'
	advise "$pid" -d 1s -w 0.2s
	expect_in "^provisional .*1 child process .*: workload [0-9]+. Ask for tree:$pid" "$(figure 'verdict, .notes[0].text' | xargs)"
	advise "tree:$pid" -d 1.5s -w 0.2s
	expect_same safe "$(figure verdict)"

	cp "$(command -v workload)" memcached
	start within cache ./memcached size=24 hot=8 rate=20000 -m 256
	advise cgroup:/cache -d 1.5s -w 0.2s
	expect_same 'provisional cache-filling' "$(figure 'verdict, .notes[0].code' | xargs)"
	expect "$(figure limit_bytes) > 256 * M"
}

test_watch_beside_clear_refs_is_not_safe() {
	start within job workload size=16 hot=8 rate=20000
	while echo 1 >"/proc/$pid/clear_refs"; do sleep 0.2; done 2>/dev/null 3>&- &
	disown
	advise cgroup:/job -d 4s
	expect_same 'provisional cannot-see' "$(figure 'verdict, .notes[].code' | xargs)"
}

test_swap_is_offered_only_where_it_works_and_is_never_assumed() {
	start within job workload size=170 hot=20 rate=40000
	advise cgroup:/job -d 1.5s -w 0.3s
	expect_in '^memory.low=17[0-9]M memory.max=19[0-9]M MemoryLow=17[0-9]M MemoryMax=19[0-9]M$' "$(figure 'cgroup, .systemd' | xargs)"
	expect_same 2 "$(figure systemd | wc -l)"
	expect "$(figure limit_with_swap_bytes) > 50 * M && $(figure limit_with_swap_bytes) < 100 * M"
	echo 0 >/proc/sys/vm/swappiness
	advise cgroup:/job -d 1.5s -w 0.3s
	echo 60 >/proc/sys/vm/swappiness
	expect_same "$(figure limit_bytes)" "$(figure limit_with_swap_bytes)"
}

test_limit_above_it_is_not_its_own() {
	mkdir $cgroups/kubepods
	echo +memory >$cgroups/kubepods/cgroup.subtree_control
	echo 2G >$cgroups/kubepods/memory.max
	start within kubepods/app workload size=8 hot=8 rate=20000
	advise cgroup:/kubepods/app -d 0.5s -w 0.1s
	expect_same 'null null' "$(figure 'current_limit_bytes, .saving_bytes' | xargs)"
	expect_in '^wsest_limit_bytes.* 0$' "$(wsest export --once -w 0.2s cgroup:/kubepods/app)"
}

test_advise_and_export_agree_on_a_heap_that_fills() {
	cp "$(command -v perl)" node
	# shellcheck disable=SC2016 # Perl's
	start within job ./node -e '$| = 1; print "ready\n"; while (1) { push @all, "x" x 200000; select undef, undef, undef, 0.05 }' \
		-- --max-old-space-size=512
	env wsest export --once -d 3s -w 0.5s -i 0.25s cgroup:/job >metrics &
	advise cgroup:/job -d 3s -w 0.5s -i 0.25s
	wait $!
	expect "$(figure limit_bytes) > 512 * M && near($(sed -n 's/^wsest_safe_limit_bytes.* //p' metrics) / $(figure limit_bytes), 1, 0.02)"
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
	eventually grep -q '^watched [0-9]*s of .*: a request of' progress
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
		expect "near($(figure lazy_free_bytes), 96 * M, 2 * M) && $(figure limit_low_bytes) < 40 * M"
	done
	figure limit_low_bytes >$cgroups/job/memory.max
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
	expect "near($(figure request_bytes), 35 * M, 3 * M) && near($(figure limit_bytes), 1.1 * 35 * M, 4 * M)"
}

test_auto_duration_stops_once_it_has_settled() {
	start workload size=16 hot=8 rate=40000
	advise "$pid" --duration auto -w 0.5s
	expect "$(figure watched_ms) >= 10000 && $(figure watched_ms) < 60000 && near($(figure recommended_bytes), 9 * M, M)"
}

run_tests
