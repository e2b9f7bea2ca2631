#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tracking changes nothing for a program, and a program that is stuck holds up nobody.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
disk=$scratch/disk
rounds=${WSEST_ROUNDS:-5000}

after_each() {
	fsfreeze -u "$disk" 2>/dev/null
	pkill -9 -x stuck
	untrack_all
	clear_all
	! mountpoint -q "$disk" || umount "$disk"
}

test_reaped_child_has_let_go_under_run() {
	expect_same '0 busy, 0 locked' "$(wsest run -o run.wsest let-go "$rounds" 2>summary)"
}

test_reaped_child_has_let_go_under_all() {
	echo 'all interval_ms=10' >$debugfs/track
	while mapfile <$debugfs/all/maps; do :; done 2>/dev/null &
	disown
	expect_same '0 busy, 0 locked' "$(let-go "$rounds")"
}

# start_stuck [fork]: sets stuck.  It goes on until get_stuck.
start_stuck() {
	mount_spare_disk "$disk" || fail no spare disk
	start within jam stuck "$disk/file" "$@" 2>said
	stuck=$pid
}

get_stuck() {
	fsfreeze -f "$disk"
	kill -USR1 "$stuck"
	eventually grep -q stuck said
}

has_caveat() {
	grep -q "^caveats.*$2" "$debugfs/$1/status"
}

# For a target that was there before the process got stuck, and one that comes after.
test_stuck_process_delays_no_other() {
	start within jam workload size=32 hot=16 rate=40000
	echo "$pid name=other" >$debugfs/track
	start_stuck fork
	echo 'cgroup:/jam name=early' >$debugfs/track
	get_stuck
	eventually has_caveat early stalled
	echo early >$debugfs/untrack
	echo 'cgroup:/jam name=late' >$debugfs/track
	eventually has_caveat late stalled

	start within jam workload size=8 hot=8 rate=20000
	wait_samples late 15
	expect_bytes 24 "$(key $debugfs/late/status wss_bytes)"
	expect_same 'live none' "$(sed -n 's/^\(state\|caveats\) //p' $debugfs/other/status | xargs)"
	expect_in " $pid \[stack\]" "$(cat $debugfs/late/{members,heat,cold,maps})"
	expect_in 'stalls +warning +1 targets' "$(wsest doctor)"

	fsfreeze -u "$disk"
	eventually eval '! has_caveat late stalled'
}

test_commands_start_and_end_beside_a_stuck_process() {
	start workload size=8 hot=8 rate=20000
	start_stuck fork
	get_stuck
	expect_bytes 8 "$(wsest watch workload -d 1s --json | tail -1 | jq .wss_bytes)"
	expect_in stalled "$(wsest watch "$stuck" -w 0.3s -d 1s)"
	expect_same stuck "$(wsest top -n 1 -w 0.5s -i 0.25s --json | jq -r 'select(.caveats | test("stalled")).command' | sort -u)"
	expect_in 'caveat.*/jam.*stalled' "$(wsest export --once -w 0.5s -i 0.25s -d 1s)"
	expect_in 'samples are in' "$(wsest record all -o all.wsest -d 0.5s 2>&1)"
	expect_error 0 'peak WSS' wsest run true
	env wsest trim "$stuck" -w 0.3s >log
	expect_same 1 $?
	expect_in ' hold .* may look cold: .*stalled' "$(cat log)"
	expect_not_in ' trim ' "$(cat log)"
	nothing_tracked || fail a target is left
}

test_through_proc_the_others_are_still_read() {
	start within jam workload size=8 hot=8 rate=20000
	start_stuck fork
	env wsest watch --source proc cgroup:/jam -w 0.5s --json >rows &
	eventually has_lines 10 rows
	get_stuck
	eventually has_lines 20 rows stalled
	kill $!
	expect "$(tail -1 rows | jq .wss_bytes) >= 8 * M && $(jq -s 'map(.effective_interval_ms) | max' rows) < 1000"
}

# Nothing says "stalled" before a window has passed, so trim walks into the lock.
test_commands_can_be_killed_while_their_process_is_stuck() {
	local command
	start_stuck fork
	for command in 'trim cgroup:/jam -w 2s --rate 4K' 'top -b' 'watch cgroup:/jam' 'export -o metrics'; do
		# shellcheck disable=SC2086 # several words
		env wsest $command >"${command%% *}.log" &
		eventually grep -q ' watch ' trim.log
	done
	eventually grep -q ' trim ' trim.log
	get_stuck
	eventually grep -q stalled watch.log
	# shellcheck disable=SC2046 # several PIDs
	kill -9 $(jobs -p)
	wait 2>/dev/null
	eventually nothing_tracked
	rmmod wsest || fail it does not unload
	insmod "$WSEST_MODULE" cpu_budget_percent=100
}

# Only one thread is stuck.  To wait for its lock as a writer would stop the others too.
test_attaching_stops_no_thread_that_still_runs() {
	start_stuck
	get_stuck
	echo "$stuck name=target window_ms=300" >$debugfs/track
	eventually has_caveat target stalled
	eventually has_lines $(($(wc -l <said) + 5)) said
}

run_tests
