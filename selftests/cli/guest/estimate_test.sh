#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# --slowdown, --exact and --split-huge.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

# In MiB, so that there are as many pages, and huge pages, whatever their size.
hot=$((32768 * page >> 20))
huge=$((page * page / 8 >> 20))

figure() {
	tail -1 rows | jq ".$1"
}

huge_bytes() {
	key "/proc/$pid/smaps_rollup" AnonHugePages
}

test_commands_thin_by_default_and_say_what_is_paid() {
	start within job workload size=$hot hot=$hot
	wsest watch "$pid" -d 3s --json >rows
	expect "$(figure one_in) > 1 && $(figure slowdown_percent) > 0.3 && $(figure slowdown_percent) <= 2.2"
	expect "near($(figure wss_bytes), $hot * M, $hot * M / 25) && $(figure wss_high_bytes) - $(figure wss_low_bytes) < $hot * M / 8"
	# The interval may miss one time in twenty, but not in a third of the samples.
	expect "$(jq -s "map(select(.state == \"live\" and .one_in > 1) | if .wss_low_bytes <= $((hot + 1 << 20)) and
		.wss_high_bytes >= $((hot << 20)) and .wss_low_bytes < .wss_high_bytes then 1 else 0 end) | add / length" rows) > 0.67"
	wsest watch "$pid" -d 1s --exact --json >rows
	expect "$(figure one_in) == 1 && $(figure slowdown_percent) > 3"

	wsest advise "$pid" -d 3s --slowdown 0.5% -o job.wsest --json >rows
	expect "near($(figure recommended_bytes), 1.03 * $hot * M, $hot * M / 16) && $(figure slowdown_percent) < 0.8"
	expect_in 'thinned:.*slowdown +measuring cost .* 0\.[1-8]% ' "$(wsest report job.wsest | tr '\n' ' ')"
	wsest top -n 1 -w 1s -i 0.25s --slowdown 0.2 --json --filter workload >rows
	expect "$(figure wss_low_bytes) < $(figure wss_high_bytes) && $(figure slowdown_percent) > 0"
	wsest export --once -w 2s -i 0.25s --slowdown 0.2 cgroup:/job >metrics
	expect "$(sed -n 's/^wsest_one_in.* //p' metrics) > 1 && near($(sed -n 's/^wsest_slowdown_ratio.* //p' metrics), 0.0015, 0.001)"
}

test_run_thins_only_when_asked() {
	wsest run --json -- workload size=$hot hot=$hot seconds=0.5 >/dev/null 2>rows
	expect "$(figure peak_wss_low_bytes) == $(figure peak_wss_high_bytes) && $(figure slowdown_percent) > 0"
	wsest run --json --slowdown 1 -- workload size=$hot hot=$hot seconds=1 >/dev/null 2>rows
	expect_in thinned "$(figure caveats)"
	expect "near($(figure peak_wss_bytes), $hot * M, $hot * M / 10)"
}

test_split_huge_sees_inside_and_leaves_the_rest_as_it_was() {
	local size=$((40 * huge))
	start workload size=$size hot=$((size / 16)) scatter=1 huge=1
	wsest advise "$pid" -d 3s -w 0.3s --split-huge -o split.wsest --json >rows
	expect "near($(figure wss_base_bytes), $((size / 16)) * M, 0.15 * $((size / 16)) * M)"
	expect "$(figure wss_base_low_bytes) <= $((size / 16)) * M + 64 * $page && $(figure wss_base_high_bytes) >= $((size / 16)) * M"
	expect "$(figure wss_unsplit_bytes) < 4 * M && $(figure recommended_bytes) >= $size * M"
	expect_in 'saves .* restart' "$(figure 'notes[] | select(.code == "thp-saving").text')"
	expect "$(huge_bytes) >= $size * M"
	wsest report split.wsest --json | tail -n +3 >samples
	expect "$(jq -s 'map(.wss_bytes) | sort | .[1]' samples) >= 0.98 * $size * M"
	expect "$(awk -F'\t' '/^#table/ { table = $2 } table == "curve" && $2 ~ /^[0-9]/ && $2 <= 300 { mean = $3 } END { print mean }' split.wsest) >= 0.9 * $size * M"
	expect "$(jq -s 'map(.missing_per_s) | .[5:] | max' samples) < 500"
}

test_what_will_not_split_counts_whole() {
	start workload size=$((4 * huge)) hot=1 scatter=1 huge=1 lock=1
	wsest watch "$pid" -d 2.5s -w 0.3s --split-huge --json >rows
	expect "$(figure wss_unsplit_bytes) >= 4 * $huge * M && $(figure wss_base_bytes) == $(figure wss_bytes)"
}

is_split() {
	[ "$(huge_bytes)" -lt $((huge << 20)) ]
}

is_whole() {
	[ "$(huge_bytes)" -ge $((8 * huge << 20)) ]
}

test_pages_are_joined_after_kill_9_of_either_process() {
	local khugepaged=/sys/kernel/mm/transparent_hugepage/khugepaged collapsed
	start workload size=$((8 * huge)) hot=1 scatter=1 huge=1
	collapsed=$(cat $khugepaged/pages_collapsed)
	for victim in wsest join-guard; do
		env wsest watch "$pid" -w 1h --split-huge >/dev/null &
		eventually is_split
		pkill -9 -x $victim
		eventually is_whole
		kill $! 2>/dev/null
		wait $! 2>/dev/null
	done
	expect "$(cat $khugepaged/pages_collapsed) - $collapsed < 4"
	eventually nothing_tracked
}

has_said() {
	grep -q "$1" said
}

# after_join WAY: it lets go of its memory in this way while all is split, and then wsest ends.
after_join() {
	start within job give-back "$1" $((32 * huge)) 2>said
	echo $((75 * huge))M >$cgroups/job/memory.max
	echo 0 >$cgroups/job/memory.swap.max
	env wsest watch "$pid" -w 1h --split-huge >/dev/null 2>&1 &
	eventually is_split
	kill -USR1 "$pid"
	eventually has_said 'let go'
	kill $! && wait $!
	eventually eval '! pgrep -x join-guard -r D,R,S >/dev/null'
	kill -USR1 "$pid"
}

# It then takes 55 huge pages' worth, or 35 beside a child that shares the 32.  That fits only if no join has cost memory.
test_join_brings_back_nothing_that_was_given_up() {
	local way
	# khugepaged would fill the holes too, with or without wsest.
	echo 0 >/sys/kernel/mm/transparent_hugepage/khugepaged/max_ptes_none
	for way in dontneed free fork; do
		after_join $way
		eventually eval "has_said finished || ! kill -0 $pid 2>/dev/null"
		expect_same "$way 0 finished" "$way $(key $cgroups/job/memory.events oom_kill) $(tail -1 said)"
		clear_all
	done
}

run_tests
