#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest run.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

figure() {
	tail -1 summary | jq ".$1"
}

test_children_count_and_output_stays_apart() {
	wsest run --json -w 0.3s -o run.wsest -- sh -c 'workload size=48 hot=8 seconds=1; echo end' >out 2>summary
	expect_same 'ready end' "$(xargs <out)"
	expect "near($(figure touched_bytes), 50 * M, 2 * M) && near($(figure peak_rss_bytes), 50 * M, 2 * M)"
	expect "$(figure mean_wss_bytes) > 8 * M && $(figure mean_wss_bytes) < $(figure peak_wss_bytes)"
	expect_in 'limit += +[0-9.]+ MiB' "$(wsest report run.wsest)"
}

test_command_that_ends_before_any_sample() {
	wsest run --json --interval 2s -w 2s -- workload size=8 hot=1 uses=1 >/dev/null 2>summary
	expect_same 1 "$(figure samples)"
	# The program and its libraries add up to 3 MiB.
	expect "near($(figure peak_wss_bytes), 9.5 * M, 1.5 * M)"
	expect_in 'peak WSS +[0-9.]+ [KM]iB' "$(wsest run true 2>&1)"
}

test_exit_status() {
	expect_error 7 'peak RSS' wsest run sh -c 'exit 7'
	expect_error 137 'peak RSS' wsest run sh -c 'kill -9 $$'
	expect_error 127 'cannot run nothing' wsest run nothing
	expect_error 126 'Permission denied' wsest run /etc/passwd
	expect_error 125 'cannot write' wsest run -o /no/such/file touch ran
	[ ! -e ran ] || fail the command ran unmeasured
}

test_limits_fail_a_job() {
	expect_error 1 'over --max-wss 16 MiB' wsest run --max-wss 16M workload size=24 hot=24 uses=9000
	expect_error 1 'over --max-rss 16 MiB' wsest run --max-rss 16Mi workload size=24 hot=1 uses=1
	expect_error 0 'peak WSS' wsest run --max-wss 32M --max-rss 32M workload size=24 hot=1 uses=1
}

# No sample falls into the command's life.  The rounds use one address after another.
test_burst_between_samples_counts_once() {
	wsest run --json -i 30s -w 30s -- workload burst=24 rounds=3 size=1 hot=1 uses=1 >/dev/null 2>summary &
	# shellcheck disable=SC2016 # for each try
	eventually eval 'pgrep -xr Z workload >/dev/null || ! pgrep -x workload >/dev/null && [ -d "$(echo $debugfs/wsest-*)" ]'
	echo 10 | tee $debugfs/wsest-*/interval_ms >/dev/null
	wait $!
	expect "near($(figure peak_wss_bytes), 25.5 * M, 2 * M) && near($(figure peak_footprint_bytes), 25.5 * M, 2 * M)"
	expect_error 1 'over --max-wss 20 MiB' wsest run -i 2s -w 2s --max-wss 20M -- sh -c 'workload burst=24 size=1 hot=1 uses=1; :'
}

# 40 MiB are filled in steps of 2, each in a window of its own, and unmapped in one call.
test_cold_memory_that_is_freed_is_no_burst() {
	# shellcheck disable=SC2016 # Perl's
	wsest run --json -w 50ms -i 50ms -- perl -e 'for (1..20) { $all .= "x" x 2**21; select undef, undef, undef, 0.15 } undef $all' 2>summary
	expect "$(figure peak_wss_bytes) < 24 * M && $(figure peak_footprint_bytes) > 40 * M"
}

# The two overlap whichever is faster, and the third comes after both.
test_footprint_result_and_baseline() {
	ln -s "$(command -v workload)" other
	# shellcheck disable=SC2016 # for the job's shell
	local job='workload size=16 hot=1 seconds=1.2 & ./other size=8 hot=1 seconds=1; wait; workload size=$0 hot=1 uses=1'
	wsest run -w 0.1s --max-wss 1G --result before.json -- sh -c "$job" 20 >/dev/null 2>text
	expect "near($(jq .peak_footprint_bytes before.json), 29 * M, 5 * M)"
	expect_same 'workload other sh max-wss true' "$(jq -r '.commands[].command, .limits[0].name, .passed' before.json | xargs)"
	expect_in '^commands +1[6-9].* MiB in workload' "$(cat text)"
	expect_in '^mappings +.* MiB in \[' "$(cat text)"
	expect_error 0 footprint wsest run --baseline before.json -- sh -c "$job" 20
	expect_error 1 'that --baseline allows' wsest run --baseline before.json --tolerance 5% --result after.json workload size=40 hot=1 uses=1
	expect_same 'baseline false' "$(jq -r '.limits[] | .name, .passed' after.json | xargs)"
	expect_error 125 'has no peak_footprint_bytes' wsest run --baseline <(echo '{}') true
	expect_error 2 'would overwrite' wsest run --baseline before.json --result before.json true
}

# The lives of the two jobs overlap, though their peaks of 30 MiB do not, and at most one sample sees them.
test_jobs_that_ran_at_once_count_together_in_a_baseline() {
	# shellcheck disable=SC2016 # for the job's shell
	wsest run -i 1s --json -- sh -c 'for pause in 0 0.3; do (sleep $pause; exec workload burst=30 size=1 hot=1 seconds=0.6) & done; wait' >/dev/null 2>summary
	expect "near($(figure worst_overlap_bytes), 65 * M, 4 * M)"
}

adds_up() {
	expect "near($(figure "$1 | map(.footprint_bytes) | add"), $(figure peak_footprint_bytes), 64)"
}

test_brief_peak_repeats_and_is_what_was_held() {
	for _ in {1..6}; do
		wsest run --json -- workload burst=100 size=1 hot=1 uses=1 >/dev/null 2>summary
		expect "near($(figure peak_footprint_bytes), 102 * M, 1.5 * M) && $(figure peak_footprint_bytes) <= 1.01 * $(figure peak_rss_bytes)"
	done
}

test_tmpfs_counts() {
	expect_error 1 'over --max-footprint' wsest run --max-footprint 32M --result summary -- dd if=/dev/zero of=/dev/shm/x bs=1M count=64
	rm /dev/shm/x
	expect "near($(jq '.commands[] | select(.command | test("tmpfs")).footprint_bytes' summary), 62 * M, 3 * M)"
	expect_error 1 'over --max-footprint' wsest run --max-footprint 32M -- fallocate -l 64M /dev/shm/x
	rm /dev/shm/x
}

# The parent holds 64 MiB, and each of four children writes 8 of its own.
test_breakdown_adds_up_after_a_fork() {
	# shellcheck disable=SC2016 # Perl's
	wsest run --json -- perl -e 'vec($all, 2**26, 8) = 1;
		for (1..4) { next if fork; vec($all, $_ << 12, 8) = 1 for 0..2047; sleep 2; exit } 1 while wait > 0' 2>summary
	expect "near($(figure peak_footprint_bytes), 101 * M, 5 * M)"
	adds_up commands
	adds_up mappings
}

test_signals_pass_on() {
	env wsest run -- bash -c 'trap "exit 42" TERM; echo ready; while :; do sleep 0.1; done' >out 2>/dev/null &
	eventually has_lines 1 out
	kill -TERM $!
	wait $!
	expect_same 42 $?
}

test_under_sudo_it_is_the_callers() {
	export SUDO_UID=65534 SUDO_GID=65534
	expect_same '65534 65534' "$(wsest run sh -c 'id -u; id -G' 2>/dev/null | xargs)"
	expect_same 0 "$(wsest run --as-root id -u 2>/dev/null)"
}

test_under_sudo_no_output_reaches_what_the_caller_cannot() {
	export SUDO_UID=65534 SUDO_GID=65534
	echo precious >other
	mkdir -m 777 home
	wsest run --result home/result -o home/recording -- ln -sf ../other home/result 2>/dev/null
	expect_same 'precious 65534 65534 true' "$({ cat other && stat -c %u home/* && jq .passed home/result; } | xargs)"
	ln -s ../other home/link
	expect_error 125 'cannot write home/link: Permission denied; under sudo' wsest run --result home/link -- touch home/ran
	expect_error 125 'Permission denied' wsest cold -o page.html -- touch home/ran
	expect_error 1 'Permission denied' wsest record 1 -f -o home/link
	expect_error 1 'Permission denied' wsest export --once -o other
	expect_same 'precious link recording result' "$({ cat other && ls -A home; } | xargs)"
}

test_no_output_replaces_an_input_or_another_output() {
	echo true >job.sh
	expect_error 2 'overwrite its own input, job.sh' wsest run --result job.sh -- sh ./job.sh
	expect_error 2 'overwrite each other' wsest run --result same -o ./same true
	expect_same true "$(cat job.sh)"
}

run_tests
