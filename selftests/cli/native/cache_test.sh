#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which page cache is needed, with no module, no root and no cgroup.  The files must be on a disk, and /tmp may not be.
export TMPDIR=/var/tmp
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"
# shellcheck source=selftests/lib/limit.sh
. "$WSEST_TOP/selftests/lib/limit.sh"

cd "$scratch" || exit
for name in read mapped stream mapped-stream; do
	head -c 200M /dev/zero >$name
done
for number in {0..59}; do
	head -c 1M /dev/zero >small."$number"
done
head -c 30M /dev/zero >burst
sync read mapped stream mapped-stream small.* burst

bursts='import sys, time
for _ in range(int(sys.argv[1])):
    with open("../burst", "rb", buffering=0) as file:
        while file.read(1 << 17):
            pass
    time.sleep(0.2)'

# advise NAME ARGUMENT...: in the background, as they mostly sleep.
advise() {
	command wsest advise --json -- sh -c 'exec reader "$@" >/dev/null' - file="$1" seconds=6 "${@:2}" >"$1.json" 2>"$1.said" &
}
advise read hot=40 hold=8
advise mapped hot=40 hold=8 map=1
advise stream scan=0 stream=32 hold=8
advise mapped-stream scan=0 stream=32 hold=8 map=1
advise small files=60 hold=4
advise writer log=100 hold=30
wait

test_a_scan_is_not_needed_and_the_hot_part_is() {
	expect_limit ../read 50 90
	expect_limit ../mapped 50 75
	expect "$(jq .idle_cache_bytes ../read.json) > 120 * M && $(jq .peak_rule_bytes ../read.json) > 220 * M"
}

# If the kernel has evicted the start of the file, no probe sees the stream pass there.  The 48 MiB that it reads in the
# last quarter of the watch are then in doubt.  probes_test has a stream through a file that is all cached.
test_a_stream_needs_next_to_nothing() {
	expect "$(jq .request_bytes ../stream.json) <= 16 * M"
	expect_limit ../stream 9 90
	expect_limit ../mapped-stream 9 40
}

test_pages_that_wait_to_be_written_need_next_to_nothing() {
	expect_limit ../writer 31 52
}

test_files_that_are_open_only_for_a_moment_count() {
	expect_limit ../small 66 100
}

# A sample tells of each burst when it is over.  The pipe could explain the reading, but nothing reads it.
test_a_file_that_is_read_in_short_bursts_counts() {
	: | wsest advise --json -- python3 -c "$bursts" 20 >advice
	expect "$(jq .files_in_use_high_bytes advice) >= 30 * M && $(jq .files_in_use_high_bytes advice) < 100 * M"
}

# Its samples are too far apart to meet a burst.
test_the_exporter_counts_a_file_that_is_read_in_short_bursts() {
	start python3 -c "print(flush=True); $bursts" 1000 < <(:)
	env wsest export -i 2s -w 8s -o often "$pid" 3>&- &
	wsest export --once -i 2s -w 8s "$pid" >once
	eventually grep -q ^wsest_safe_limit_bytes often
	for limit in "$(grep ^wsest_safe_limit_bytes once)" "$(grep ^wsest_safe_limit_bytes often)"; do
		expect "${limit##* } >= 33 * M && ${limit##* } < 100 * M"
	done
}

# It is no command of wsest's, so its processes are listed only four times a second.
test_a_file_that_short_lived_children_read_counts() {
	head -c 30M /dev/zero >brief && sync brief
	start sh -c 'echo ready; while :; do cat brief >/dev/null; sleep 0.2; done' < <(:)
	wsest advise --json -d 6s "tree:$pid" >advice
	kill "$pid"
	expect "$(jq .files_in_use_high_bytes advice) >= 30 * M && $(jq .files_in_use_high_bytes advice) < 100 * M"
}

make_libraries() {
	mkdir lib && head -c 8M /dev/zero | tee lib/lib{0..9}.so >/dev/null && sync lib/*
}

# It holds a library open, as the loader does for a moment.  A neighbour keeps reading the others of that directory.
test_a_neighbours_libraries_do_not_count() {
	make_libraries
	start sh -c 'echo ready; while cat lib/* >/dev/null; do sleep 0.3; done'
	: | wsest advise --json -- python3 -c "import threading; threading.Timer(1, open('lib/lib0.so').close).start(); $bursts" 20 >advice
	expect "$(jq .files_in_use_high_bytes advice) >= 30 * M && $(jq .files_in_use_high_bytes advice) < 70 * M"
}

test_libraries_that_are_read_count() {
	make_libraries
	: | wsest advise --json -- sh -c 'for _ in 1 2 3 4 5 6 7 8 9 10; do cksum lib/*; sleep 0.2; done >/dev/null' >advice
	expect "$(jq .files_in_use_high_bytes advice) >= 80 * M"
}

# A short run finds only a few of the directories, and fewest if the reader goes on running while wsest looks.
test_files_in_many_directories_count() {
	mkdir -p tree/{1..500}
	for name in {1..32}; do
		head -c 4K /dev/zero | tee tree/{1..500}/"$name" >/dev/null
	done
	sync -f tree
	read -r own_cpu other_cpu < <(python3 -c 'import os; cpus = os.sched_getaffinity(0); print(min(cpus), max(cpus))')
	taskset -c "$own_cpu" wsest advise --json -- taskset -c "$other_cpu" \
		sh -c 'timeout 2 sh -c "while :; do grep -rc x tree; done" >/dev/null; true' >advice
	echo "# $(jq '.limit_bytes / 1048576' advice) MiB"
	expect "$(jq .limit_bytes advice) >= 64 * M"
}

# With no probes, only the counts of what it has read can tell.
test_what_came_from_the_disk_was_not_read_again() {
	head -c 100M /dev/zero >once && sync once && dd if=once iflag=nocache count=0 status=none
	wsest advise --json --no-cache -- sh -c 'exec reader file=once seconds=0.5 >/dev/null' >advice
	expect "$(jq .files_in_use_high_bytes advice) < 20 * M"
}

test_file_that_is_written_and_read_back_is_in_the_limit() {
	wsest advise --json -- sh -c 'head -c 80M /dev/zero >spill; reader file=spill scan=0 stream=80 seconds=1 >/dev/null; rm spill' >advice
	expect "$(jq .limit_bytes advice) >= 80 * M && $(jq .request_bytes advice) < 30 * M"
}

test_file_that_was_made_just_before_the_command_is_no_spill() {
	truncate -s 60M input && sleep 0.02
	wsest advise --json -- sh -c 'exec reader file=input scan=0 stream=40 seconds=1.5 >/dev/null' >advice
	expect "$(jq .files_in_use_high_bytes advice) < 65 * M"
}

test_what_no_probe_may_judge_is_in_doubt() {
	# shellcheck disable=SC2016 # for the inner shell
	wsest advise --json -- sh -c 'head -c 60M /dev/zero >fresh; exec reader file=fresh hot=40 seconds=2 >/dev/null' >advice
	expect "$(jq .files_in_use_high_bytes advice) >= 40 * M"
	head -c 60M /dev/zero >clean && sync clean
	wsest advise --json --no-cache -- sh -c 'exec reader file=clean hot=10 seconds=1 >/dev/null' >advice
	expect "$(jq .files_in_use_high_bytes advice) >= 50 * M"
}

test_a_program_that_only_holds_gets_no_more_than_the_usual_rule() {
	wsest advise --json -- sh -c 'exec reader hold=100 seconds=0.5 >/dev/null' >advice
	expect "$(jq .limit_bytes advice) > 110 * M && $(jq .limit_bytes advice) <= 1.15 * 103 * M"
}

run_tests
