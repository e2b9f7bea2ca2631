#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The source "proc", on this machine's own processor, and as an ordinary user.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"

# The promised accuracy, which the bounds must hold too.  expect_wss MIB ROW
expect_wss() {
	expect "near($(jq .wss_bytes <<<"$2"), $1 * M, $1 * M / 20 + 2 * M)"
	expect "$(jq .wss_low_bytes <<<"$2") <= $1 * M + M && $(jq .wss_high_bytes <<<"$2") >= $1 * M"
}

# median KEY: the row with the median of that.  A workload that has been held up uses too little in one window, and then catches up.
median() {
	jq -sc "sort_by(.$1) | .[length / 2 | floor]" rows
}

# typical_row ARGUMENT...: of watch, over three whole windows.
typical_row() {
	wsest watch --json -d 3.9s -w 1s "$@" | jq -c 'select(.state == "live" and .wss_bytes)' >rows
	median wss_bytes
}

test_loop_has_its_hot_set() {
	start workload size=96 hot=24 flush=1
	local row
	row=$(typical_row "$pid")
	expect_wss 24 "$row"
	expect "near($(jq .rss_bytes <<<"$row"), 98 * M, 2 * M)"
	expect_same 'proc null null' "$(jq -r '.source, .phase_changes, .first_seen_total' <<<"$row" | xargs)"
}

test_sweep_has_its_rate_times_the_window() {
	start workload size=96 hot=96 rate=2560
	local row
	row=$(typical_row "$pid")
	expect_wss $((2560 * page / 2 ** 20)) "$row"
	expect "near($(median missing_per_s | jq .missing_per_s), 2560, 640)"
}

test_shared_pages_count_once_and_widen_the_bounds() {
	start workload size=64 hot=16 workers=3 rate=40000
	local row
	row=$(typical_row "tree:$pid")
	expect_wss 16 "$row"
	expect "near($(jq .rss_bytes <<<"$row"), 66 * M, 2 * M) && $(jq .wss_high_bytes <<<"$row") >= 3 * 16 * M"
	pkill -P "$pid"
}

# 32 MiB come round every 2 s, so a memory of 32 MiB takes no faults, and any smaller one 4096 a second.
# The budget allows for the few hundred pages of libraries, which a neighbour may mark as used.
test_one_long_epoch_gives_the_miss_ratio_curve() {
	start workload size=96 hot=32 rate=$((16 * 2 ** 20 / page))
	wsest advise --json --faults-per-s 400 -d 8s -o run.wsest "$pid" >advice
	expect "$(jq .recommended_bytes advice) >= 32 * M && $(jq .recommended_bytes advice) <= 1.15 * 32 * M"
	expect "near($(jq '[.curve[] | select(.memory_bytes < 26e6)][-1].misses_likely_per_s' advice) * $page, 16 * M, 4 * M)"
	expect "$(jq .request_bytes advice) >= 96 * M"
	expect_same "proc $(jq .limit_bytes advice)" "$(wsest advise --json run.wsest 2>&1 | jq -r '.source, .limit_bytes' | xargs)"
	expect_in 'through /proc' "$(wsest report run.wsest)"
}

test_a_dear_process_gets_longer_windows_unless_one_is_given() {
	start workload size=256 hot=256 rate=400000
	wsest watch --json --slowdown 0.2 -d 2s "$pid" | tail -1 >row
	expect "$(jq .window_ms row) > 2000"
	wsest watch --json --slowdown 0.2 -w 0.5s -d 2s "$pid" | tail -1 >row
	expect_same '500 stretched' "$(jq -r '.window_ms, .caveats' row | xargs)"
	expect "$(jq .bits_taken_total row) * $page <= 260 * M"
}

# Each of the other watches clears the bits as it starts, so several clears fall into every window.
test_another_reader_is_noticed() {
	start workload size=96 hot=96 rate=5000
	expect_same none "$(typical_row "$pid" | jq -r .caveats)"
	while command wsest watch --json -d 0.1s "$pid" &>second; do :; done &
	eventually test -s second
	typical_row "$pid" >row
	expect_in other-reader "$(jq -r .caveats row)"
	expect "$(jq .wss_high_bytes row) >= 5000 * $page"
}

test_top_ranks_own_processes_and_cold_finds_the_cold_mapping() {
	start workload size=80 hot=16 rate=40000
	expect_wss 16 "$(wsest top --json -n 1 -w 1s -i 0.5s | jq -c "select(.target == \"$pid\")")"
	expect "near($(wsest cold --json -w 1s "$pid" 2>/dev/null | head -1 | jq .cold_bytes), 64 * M, 3 * M)"
}

figure() {
	tail -1 summary | jq ".$1"
}

test_gate_has_a_brief_peak_every_time() {
	for _ in {1..5}; do
		wsest run --json -- sh -c 'workload burst=100 size=1 hot=1 uses=1; :' >/dev/null 2>summary
		expect "near($(figure peak_footprint_bytes), 102.5 * M, 2.5 * M)"
	done
	expect_same 'proc null' "$(tail -1 summary | jq -r '.source, .touched_bytes' | xargs)"
	expect_error 1 'over --max-wss' wsest run --max-wss 60M -- workload burst=100 size=1 hot=1 uses=1
}

test_gate_adds_up_only_what_was_held_at_once() {
	# shellcheck disable=SC2016 # Perl's
	wsest run --json -- perl -e 'vec($all, 2**26, 8) = 1; select undef, undef, undef, 0.3; undef $all;
		system "workload size=64 hot=1 seconds=0.3"' >/dev/null 2>summary
	expect "near($(figure peak_footprint_bytes), 70 * M, 5 * M)"
	wsest run --json -- sh -c 'workload size=32 hot=0 & workload size=32 hot=1 seconds=1; kill $!' >/dev/null 2>summary
	expect "near($(figure peak_footprint_bytes), 68 * M, 4 * M)"
}

# No sample falls into the lives of the two children, which hold 24 MiB each at the same time.
test_gate_fails_only_for_what_it_saw_and_names_the_rest() {
	expect_error 0 'not counted: up to' wsest run -i 2s -w 2s --max-footprint 36M -- sh -c \
		'workload size=24 hot=1 seconds=0.2 & workload size=24 hot=1 seconds=0.2; wait'
	expect_error 1 'over --max-footprint' wsest run --max-footprint 32M -- dd if=/dev/zero of="/dev/shm/wsest-$$" bs=1M count=64
	rm "/dev/shm/wsest-$$"
}

test_gate_keeps_an_orphan() {
	wsest run --json -- sh -c '(workload size=48 hot=1 seconds=0.5 &) | cat' >/dev/null 2>summary
	expect "$(figure peak_footprint_bytes) > 48 * M"
}

test_what_needs_the_module_says_so() {
	start workload size=1 hot=0
	expect_error 1 'trim needs the module' wsest trim "$pid"
	expect_error 1 'govern needs the module' wsest govern --memory 1G /
	expect_error 1 'split-huge needs the module' wsest watch --split-huge "$pid"
	expect_error 2 'clock cpu needs the module' wsest watch --source proc --clock cpu "$pid"
	expect_error 1 'only root can use the module' wsest watch --source module "$pid"
	expect_error 1 "another user's" wsest watch 1
	expect_same '' "$(wsest watch -d 0.2s "$pid" 2>&1 >/dev/null)"
	expect_in '^source +ok +/proc' "$(wsest doctor)"
}

run_tests
