#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# watch when piped, record, top in batch mode, and the ways to name a target.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

test_json_has_every_key_of_status() {
	start workload size=64 hot=20
	wsest watch workload --duration 1.5s --format json >rows || fail watch failed
	expect_bytes 20 "$(tail -1 rows | jq .wss_bytes)"
	expect_same "$(seq "$(wc -l <rows)")" "$(jq .samples rows)"
	echo "$pid" >$debugfs/track
	expect_same '' "$(tail -1 rows | jq -r 'keys[]' | grep -vxFf - <(cut -d' ' -f1 "$debugfs/$pid/status"))"
	echo "$pid" >$debugfs/untrack
}

# A sample comes late if the emulator is held up.
test_table_has_units() {
	local row
	start workload size=64 hot=20
	row=$(wsest watch -p "$pid" -w 0.5 -d 1 | tail -1)
	expect_in '^ +1\.[0-9]+s live +20(\.[1-4])?M +[0-9.]+M +0 +500ms( +20(\.[1-4])?M){2} +0B +[0-9.]+% (none|stretched)$' "$row"
	expect "near($(awk '{ print $4 + 0 }' <<<"$row") * M, $(key "/proc/$pid/smaps_rollup" Rss), 0.1 * M)"
}

test_slow_reader_loses_no_sample_and_a_killed_one_leaves_nothing() {
	start workload size=4 hot=1 rate=1000
	env wsest watch "$pid" --interval 20ms --format csv >rows &
	eventually has_lines 3 rows
	kill -STOP $!
	wsest watch "$pid" --duration 0.5s >/dev/null
	kill -CONT $!
	eventually has_lines 50 rows
	kill -9 $!
	expect_same "$(seq 45)" "$(sed -n 2,46p rows | cut -d, -f2)"
	eventually nothing_tracked
}

test_watch_ends_with_its_target() {
	start workload size=8 hot=8 seconds=1.5
	expect_same '"exited"' "$(wsest watch "$pid" --json | tail -1 | jq .state)"
}

test_names_of_targets() {
	local id
	id=$(printf 'ab%.0s' {1..32})
	start within system.slice/web.service workload size=8 hot=8 rate=20000
	start within "system.slice/docker-$id.scope" workload size=16 hot=16 rate=40000
	for target in unit:web=8 container:abab=16 cgroup:/system.slice/=24 "tree:$pid=16" $cgroups/system.slice=24; do
		expect_bytes "${target#*=}" "$(wsest watch "${target%=*}" -d 0.6s --json | tail -1 | jq .wss_bytes)"
	done
	expect_error 1 "2 processes are called 'workload': .* $pid" wsest watch workload
	expect_error 1 'no such process: 4000000' wsest watch 4000000
	expect_error 1 'no such cgroup' wsest watch cgroup:/nowhere
	expect_error 1 "no running unit is 'db'" wsest watch unit:db
	expect_error 1 'kernel thread' wsest watch 2
}

test_names_stay_text() {
	start_odd size=4 hot=4 rate=10000
	expect_same $'=<b> "\n\e[2J\\xff,' "$(wsest watch "$pid" -d 0.1s --json | jq -r .command | head -2)"
	expect_in $',"\'=<b> ""\\\\x0a\\\\x1b\\[2J\\\\xff,"$' "$(wsest watch "$pid" -d 0.1s --format csv)"
	wsest top -b -n 1 -w 0.3s >table
	expect_in '=<b> " \\x1b\[2J\\xff,' "$(cat table)"
	expect_not_in $'\e' "$(cat table)"
}

test_top_ranks_and_filters() {
	start within small workload size=64 hot=8 rate=20000
	start within large workload size=32 hot=24 rate=60000
	wsest top -n 1 -w 1s -i 0.25s --json --filter workload >rows
	expect_same "$pid" "$(head -1 rows | jq -r .target)"
	expect_bytes 24 "$(head -1 rows | jq .wss_bytes)"
	expect "near($(tail -1 rows | jq .cold_percent), 100 * 56 / 64, 1)"
	expect_same '/small /large' "$(wsest top --cgroups --sort rss -n 1 -w 0.5s --json | jq -r .command | xargs)"

	echo 8M >$cgroups/large/memory.max
	expect_in 'total WSS .* own CPU [0-9.]+%  THRASHING' "$(wsest top -g -b -n 1 -w 3s)"
}

test_top_tells_two_of_one_name_apart() {
	start within one.service workload size=4 name=svc.py
	start within two.service workload size=4 name=other.py
	expect_same 'root one.service workload size=4 name=svc.py' \
		"$(wsest top -n 1 -w 0.3s --json --filter svc.py | jq -r '.user, .unit, .command_line' | xargs)"
	expect_in ' root +two.service +workload size=4 name=other.py$' "$(wsest top -n 1 -w 0.3s --filter two.service)"
}

test_top_gives_huge_pages_to_the_process_that_has_them() {
	start workload size=32 hot=32 huge=1 rate=40000
	start workload size=8 hot=8 rate=20000
	expect_same 'true false' "$(wsest top -n 1 -w 1s -i 0.25s --json --filter workload | jq '.caveats | test("huge")' | xargs)"
}

test_recording_survives_kill_and_is_not_overwritten() {
	start within job workload size=32 hot=12 rate=30000
	env wsest record cgroup:/job -o job.wsest &
	eventually has_lines 18 job.wsest '^[0-9]'
	kill -9 $!
	wait $! 2>/dev/null
	wsest report job.wsest --json >rows
	expect_same "$(grep -c '^[0-9]' job.wsest)" "$(wc -l <rows)"
	expect_bytes 12 "$(tail -1 rows | jq .wss_bytes)"
	expect_same '0 0' "$(tail -1 rows | jq '.refaults_total, .pressure_full_us' | xargs)"

	cp job.wsest before
	expect_error 1 'exists; give --force' wsest record "$pid" -o job.wsest
	expect_error 1 'no such process' wsest record 4000000 -o job.wsest --force
	cmp -s before job.wsest || fail it was changed
	wsest record "$pid" -o job.wsest --force -d 0.2s 2>/dev/null
	expect_in "#target.$pid" "$(cat job.wsest)"
	expect_in "#page_bytes.$page$" "$(cat job.wsest)"
}

test_recording_survives_a_full_disk() {
	mkdir disk
	mount -t tmpfs -o size=$((4 * page)) none disk
	start workload size=8 hot=4 rate=20000
	expect_error 1 'No space left on device; the samples before that are kept' \
		wsest record "$pid" -i 10ms -o disk/full.wsest
	cp disk/full.wsest .
	umount disk
	expect_same "$(sed '$d' full.wsest | grep -c '^[0-9]')" "$(wsest report full.wsest --json 2>/dev/null | wc -l)"
}

run_tests
