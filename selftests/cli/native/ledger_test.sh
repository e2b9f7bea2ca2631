#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each page counts once, and only the command's own.  A neighbour churns memory and tmpfs throughout.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"
# shellcheck source=selftests/lib/neighbour.sh
. "$WSEST_TOP/selftests/lib/neighbour.sh"

holders=$WSEST_TOP/selftests/workloads/holders.py

expect_terms_add_up() {
	jq -e '([.request_terms[].bytes] | add) == .request_bytes and ([.limit_terms[].bytes] | add) == .limit_bytes and
		([.. | objects | to_entries[] | select(.key | test("(^|_)bytes$")).value | numbers | . == floor] | all)' "$1" >/dev/null ||
		fail "the terms do not add up, or a size has a fraction: $(cat "$1")"
}

# expect_held CASE MIB: the footprint is that and the interpreter, and the limit is 10% more, with little for what was not seen.
expect_held() {
	wsest run --result result -- "$holders" "$1" 2>said
	expect "near($(jq .peak_footprint_bytes result), ($2 + 10) * M, $2 * M / 20 + 6 * M)"
	expect "near($(jq '[.commands[].footprint_bytes] | add' result), $(jq .peak_footprint_bytes result), 20)"
	wsest advise --json -- "$holders" "$1" >advice
	expect "near($(jq .request_bytes advice), ($2 + 10) * M, $2 * M / 20 + 8 * M)"
	expect "$(jq .limit_bytes advice) >= ($2 + 16) * M && $(jq .limit_bytes advice) <= 1.25 * ($2 + 20) * M"
	expect_terms_add_up advice
}

test_children_that_exec_are_not_copies() { expect_held forks 300; }
test_a_shared_block_counts_once() { expect_held shared 300; }
test_steps_are_not_added() { expect_held steps 200; }
test_copied_pages_count_for_each_copy() { expect_held copies 400; }
test_renamed_workers_share_their_parents_memory() { expect_held renamed 80; }
test_a_child_that_has_ended_adds_nothing() { expect_held once_slept 200; }

# The job takes and frees 20 MiB fifty times while wsest is stopped, and ends.  It holds 70 MiB at most, beside the interpreter.
test_faults_that_were_not_seen_are_bounded_by_the_commands_mark() {
	printf '%s\n' 'import mmap, os, sys, time' 'def churn():' '    with mmap.mmap(-1, 20 << 20, mmap.MAP_PRIVATE) as block:' \
		'        block.madvise(mmap.MADV_NOHUGEPAGE); block[::4096] = b"x" * (len(block) // 4096)' \
		'kept = b"x" * (50 << 20); churn(); time.sleep(0.3); os.kill(int(sys.argv[1]), 19)' 'for _ in range(50): churn()' 'open("ended", "w")' >job.py
	# shellcheck disable=SC2016 # for the inner shell
	for end in 'exec python3 job.py $PPID' 'python3 job.py $PPID; :'; do
		rm -f ended
		env wsest advise --json -- sh -c "$end" >>advice &
		eventually test -e ended
		sleep 0.3 && kill -CONT $! && wait $!
	done
	expect "$(jq -s '.[0].limit_bytes' advice) > 80 * M && $(jq -s '.[0].limit_bytes' advice) < 125 * M"
	# Under a shell, those faults may have been of any number of processes.
	expect_in much-unseen "$(jq -s '.[1].notes[].code' advice)"
}

test_a_file_that_is_written_while_wsest_is_held_up_counts() {
	printf '%s\n' 'import os, time' 'time.sleep(0.2); os.kill(os.getppid(), 19); time.sleep(0.1); path = "/dev/shm/held-up-%d" % os.getpid()' \
		'with open(path, "wb") as file: [file.write(bytes(1 << 20)) for _ in range(60)]' \
		'os.kill(os.getppid(), 18); time.sleep(1); os.unlink(path)' >job.py
	env wsest run --result result -- python3 job.py 2>/dev/null &
	eventually test -s result
	expect "near($(jq .peak_footprint_bytes result), 70 * M, 7 * M)"
}

# As a database's backend does, it maps all of a shared block and uses little of it.  Its mark rises while wsest is stopped.
test_a_brief_peak_is_not_put_down_to_a_block_that_stays_mapped() {
	printf '%s\n' 'import mmap, os, time' 'def rest(): [time.sleep(0.01) for _ in range(40)]' \
		'fd = os.memfd_create("block"); os.posix_fallocate(fd, 0, 100 << 20); block = mmap.mmap(fd, 0); block[0] = 1' \
		'rest(); os.kill(os.getppid(), 19)' 'with mmap.mmap(-1, 60 << 20, mmap.MAP_PRIVATE) as brief:' \
		'    brief.madvise(mmap.MADV_NOHUGEPAGE); brief[::4096] = b"x" * (len(brief) // 4096)' 'os.kill(os.getppid(), 18); rest()' >job.py
	env wsest run --result result -- python3 job.py 2>/dev/null &
	eventually test -s result
	expect "near($(jq .peak_footprint_bytes result), 170 * M, 8 * M)"
}

test_processes_that_are_not_dumpable_count() {
	expect_error 1 'over --max-rss' wsest run --max-rss 300M -- "$holders" secret
}

test_a_neighbour_fails_no_gate() {
	for _ in {1..4}; do
		expect_error 0 footprint wsest run --max-footprint 8M -- sleep 0.2
		expect_error 0 footprint wsest run --max-footprint 125M -- workload size=106 hot=1 seconds=0.1
	done
}

# The generator prints the peak that it planned.  Whether a sample meets a worker that ends as soon as it is full is a matter
# of speed, so bench/ledger counts how often one does.  Here such a tree must only never be counted too high.
test_generated_trees() {
	local seed planned
	for seed in {1..6}; do
		echo "# seed $seed"
		planned=$(wsest run --result result -- tree "$seed" 2>/dev/null | tail -1)
		expect "$(jq .peak_footprint_bytes result) < (1.05 * $planned + 6) * M"
		wsest run --result result -- tree "$seed" 30 &>/dev/null
		expect "near($(jq .peak_footprint_bytes result), $planned * M, ($planned / 20 + 4) * M)"
	done
}

test_a_baseline_passes_the_same_build_and_fails_a_larger_one() {
	# shellcheck disable=SC2016 # make's
	printf 'all: a b c d\na b c d:\n\tworkload size=$(SIZE) hot=1 seconds=0.1\n' >Makefile
	wsest run --result baseline -- make -sj2 SIZE=40 &>/dev/null
	for _ in {1..3}; do
		expect_error 0 footprint wsest run --baseline baseline -- make -sj2 SIZE=40
		expect_error 1 'that --baseline allows' wsest run --baseline baseline -- make -sj2 SIZE=49
	done
	# A baseline from before the worst overlap was kept.
	jq '{peak_footprint_bytes}' baseline >old
	expect_error 0 footprint wsest run --baseline old -- make -sj2 SIZE=40
	expect_error 1 'that --baseline allows' wsest run --baseline old -- make -sj2 SIZE=60
}

test_the_budget_of_faults_changes_no_limit_without_swap_or_files() {
	start workload size=64 hot=32 rate=20000
	wsest record -d 2s -o run.wsest "$pid" &>/dev/null
	expect_same "$(wsest advise --json --faults-per-s 1 run.wsest | jq .limit_bytes)" \
		"$(wsest advise --json --faults-per-s 100000 run.wsest | jq .limit_bytes)"
	expect_same 2 "$(wsest advise --format csv run.wsest | wc -l)"
	# Beside a line for each term there are the verdict, the settings, the sums and two notes.
	expect "$(wsest advise run.wsest | wc -l) <= $(wsest advise --json run.wsest | jq '.limit_terms | length') + 16"
}

start_neighbour
trap stop_neighbour EXIT
run_tests
