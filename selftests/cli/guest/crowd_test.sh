#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Many mappings, many cgroups, and the module at its limits.  The benchmarks have the speeds.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
parameters=/sys/module/wsest/parameters

after_each() {
	echo 0 >$parameters/max_metadata_bytes
	pkill -9 -x crowd
	untrack_all
	clear_all
}

# cost_with MAPPINGS: the CPU time of a sample, as the least of three tries.  Sets cost.
cost_with() {
	local before
	start crowd mappings="$1"
	echo "$pid" >$debugfs/track
	cost=$(for _ in 1 2 3; do
		before=$(<"$debugfs/$pid/status")
		wait_samples "$pid" 5
		cat - "$debugfs/$pid/status" <<<"$before" | awk '$1 == "samples" { n = $2 - n }
			$1 == "sampling_cpu_ns" { ns = $2 - ns } END { printf "%d\n", ns / n }'
	done | sort -n | head -1)
	echo "$pid" >$debugfs/untrack
}

# A look at each mapping would take hundreds of times as long.
test_cost_does_not_follow_untouched_mappings() {
	local few
	cost_with 1
	few=$cost
	cost_with 60000
	expect "$cost < 20 * $few"
	wsest record "$pid" -o crowd.wsest -d 2s 2>/dev/null
	wsest report crowd.wsest --json >rows
	expect_same "$(seq "$(wc -l <rows)")" "$(jq .samples rows)"
	expect "$(grep -c '\[anon\]' crowd.wsest) >= 60000"
}

scrape() {
	busybox wget -qO- http://127.0.0.1:9742/metrics 2>/dev/null
}

serves() {
	scrape >page && grep -q -- "$1" page
}

# Sets targets.  It runs no program, which could take as long as stopping them all.
count_targets() {
	local line='[[:space:]]targets ([0-9]+)'
	[[ $(<$debugfs/stats) =~ $line ]] && targets=${BASH_REMATCH[1]}
}

# A scrape must be answered after the cgroups have gone, and before their targets all have.
# The exporter finds them all gone at once, and gets so little CPU that it must take them in turns.
test_scrapes_go_on_while_cgroups_stop() {
	local exporter targets all connection reply deadline=$((SECONDS + 300))
	start crowd sleepers=500 cgroups=1
	echo +cpu >$cgroups/cgroup.subtree_control
	within agent wsest export -w 2s -i 1s 2>/dev/null &
	exporter=$!
	eventually serves 'crowd/499'
	kill -STOP $exporter
	echo 1 >$cgroups/crowd/cgroup.kill
	eventually grep -q 'populated 0' $cgroups/crowd/cgroup.events
	echo 20000 100000 >$cgroups/agent/cpu.max
	count_targets
	all=$targets
	kill -CONT $exporter
	while ((targets == all && SECONDS < deadline)); do
		count_targets
	done
	exec {connection}<>/dev/tcp/127.0.0.1/9742
	printf 'GET /metrics HTTP/1.0\r\n\r\n' >&$connection
	read -r reply <&$connection
	count_targets
	expect_in '200 OK' "$reply"
	expect "1 < $targets && $targets < $all"
	echo max >$cgroups/agent/cpu.max
	eventually grep -qx 'targets 1' $debugfs/stats
	echo -cpu >$cgroups/cgroup.subtree_control
}

test_exporter_goes_on_when_a_target_is_untracked() {
	local targets
	start within a workload size=4
	start within b workload size=4
	for targets in '' 'cgroup:/a cgroup:/b'; do
		# shellcheck disable=SC2086 # several words, or none
		env wsest export -w 0.5s -i 0.25s $targets 2>/dev/null &
		eventually serves 'resident_bytes{cgroup="/a"'
		awk '$13 == "/a" { print $1 }' $debugfs/summary >$debugfs/untrack
		serves 'wsest_up 1' || fail the exporter has gone
		eventually grep -q ' /a ' $debugfs/summary
		eventually serves 'resident_bytes{cgroup="/a"'
		kill $!
		wait $!
	done
}

test_doctor_sees_a_limit_that_is_reached() {
	start workload size=$((page / 8)) hot=1 rate=1000
	expect_in 'metadata +ok' "$(wsest doctor)"
	echo $((200 << 10)) >$parameters/max_metadata_bytes
	echo "$pid" >$debugfs/track
	wait_samples "$pid" 2
	expect_in 'metadata +warning .*limit is reached, and 1 targets' "$(wsest doctor)"
}

run_tests
