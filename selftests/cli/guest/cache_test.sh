#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which page cache a running service needs, on both sources.  The kernel then judges the limit.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/limit.sh
. "$WSEST_TOP/selftests/lib/limit.sh"

# launch NAME ARGUMENT...: it has a file of 120 MiB, and a cgroup of that name.
launch() {
	mkdir -p "$cgroups/$1"
	echo 0 >"$cgroups/$1/memory.swap.max"
	truncate -s 120M "$1"
	start within "$1" reader file="$1" hold=8 "${@:2}"
}

# advise NAME SOURCE: in the background.  An emulated disk is slow, so the probes need a large budget.
advise() {
	env wsest advise "cgroup:/$1" --source "$2" --slowdown 50 -d 8s --json >"$1.json" &
}

# expect_enough NAME LEAST MOST: the limit is in that range, and under that limit the service takes next to no refaults.
expect_enough() {
	local before
	expect_limit "$@"
	jq .limit_bytes "$1.json" >"$cgroups/$1/memory.max"
	sleep 1.5
	before=$(key "$cgroups/$1/memory.stat" workingset_refault_file)
	sleep 1
	expect "$(key "$cgroups/$1/memory.stat" workingset_refault_file) - $before < 100 && $(key "$cgroups/$1/memory.events" oom_kill) == 0"
}

# Beside the 24 MiB that it needs, this disk takes 20 of room, and its readahead can bring back probes from 8 more.
test_an_old_peak_of_cache_is_not_kept() {
	local source
	for source in module proc; do
		launch "read-$source" hot=16
		launch "mapped-$source" hot=16 map=1
	done
	advise read-module module && advise mapped-module module
	wait
	advise read-proc proc && advise mapped-proc proc
	wait
	for source in {read,mapped}-{module,proc}; do
		expect_enough "$source" 25 65 &
	done
	wait
}

test_what_is_streamed_or_only_scanned_at_the_start_is_not_kept() {
	launch stream scan=0 stream=8
	advise stream module
	truncate -s 64M scanned
	(within scanned wsest advise -d 10s --json -- sh -c 'exec reader file=scanned hold=8 hot=16 >/dev/null') >scanned.json 2>/dev/null
	wait
	expect_enough stream 9 40
	expect_limit scanned 25 65
}

# It goes over its own 40 MiB every other second, and the curve has those among the pages of the stream.
test_a_stream_is_not_kept_for_the_memory_that_is_reused_beside_it() {
	truncate -s 64M beside
	(within beside wsest advise --json -- sh -c 'reader file=beside scan=0 stream=12 seconds=5 >/dev/null &
		exec workload size=40 hot=40 rate=5120 flush=1 seconds=5 >/dev/null') >beside.json
	expect "$(jq .files_in_use_bytes beside.json) < 8 * M"
}

test_a_file_that_was_deleted_is_no_brief_peak() {
	(within deleted wsest advise --json -- sh -c 'for i in 1 2 3 4 5 6; do head -c 10M /dev/zero; sleep 0.1; done >out; sleep 0.5; rm out; sleep 3') >deleted.json
	expect "$(jq .request_bytes deleted.json) < 25 * M"
}

test_file_that_is_written_and_read_back_is_in_the_limit() {
	(within spilled wsest advise --json -- sh -c 'head -c 40M /dev/zero >spill; reader file=spill scan=0 stream=30 seconds=1 >/dev/null') >spilled.json
	expect "$(jq .limit_bytes spilled.json) >= 40 * M && $(jq .request_bytes spilled.json) < 30 * M"
}

test_doubt_never_raises_a_limit_under_which_it_does_well() {
	mkdir $cgroups/limited
	echo 80M >$cgroups/limited/memory.max
	launch limited hot=16
	sleep 1
	expect "$(wsest advise cgroup:/limited --source proc --no-cache -d 2s --json | jq .limit_bytes) <= 80 * M"
}

test_probes_are_no_refaults_of_the_programs() {
	launch probed hot=16
	wsest record cgroup:/probed --source proc --slowdown 20 -d 5s -o probed.wsest 2>/dev/null
	expect "$(key $cgroups/probed/memory.stat workingset_refault_file) > 10"
	expect_same 0 "$(wsest report probed.wsest --json | jq -s 'map(.refaults_total) | max')"
}

run_tests
