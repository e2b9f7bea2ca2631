#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest cold with no module and no root, on programs whose leaks are known.  All are run at once, as they mostly sleep.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"
# shellcheck source=selftests/lib/manual.sh
. "$WSEST_TOP/selftests/lib/manual.sh"
workloads=$WSEST_TOP/selftests/workloads

cd "$scratch" || exit
g++ -O2 -g -fno-builtin -o leaks "$workloads/leaks.cc" -pthread || exit
for kind in containers workers freed threads appended scanned; do
	command wsest cold -w 1.5s -o $kind.json -- ./leaks $kind 8 >$kind.out 2>$kind.text &
done
command wsest cold -w 1.5s -o python.json -- python3 "$workloads/shop.py" 8 2>python.text &
command wsest cold -w 3s -i 3s -o seldom.json -- ./leaks containers 8 2>seldom.text &
command wsest cold -w 3s -o late.json -- ./leaks containers 8 2>late.text &
command wsest cold -w 3s -o flushed.json -- ./leaks flushed 8 2>flushed.text &
printf '%s\n' 'import time' 'kept = []' 'for mib in 4, 4, 4, 4, 4, 4, 40, 2, 2: kept.append(b"x" * (mib << 20)); time.sleep(0.8)' >uneven.py
command wsest cold -- python3 uneven.py 2>uneven.text &
wait

# first KIND FILTER: of the first row.
first() {
	head -1 "../$1.json" | jq -r "$2"
}

# row KIND FRAME KEY: of the largest row that has this frame.
row() {
	jq -rs --arg name "$2" "map(select(any(.stack[]; startswith(\$name)))) | max_by(.resident_bytes) | .$3" "../$1.json"
}

line_of() {
	grep -n "$2" "$workloads/$1" | cut -d: -f1
}

# Each has leaked 32 MiB by its end, and the report may be of up to a second before that.
expect_leak() {
	expect_same "$2" "$(first "$1" .kind)"
	expect "near($(first "$1" .resident_bytes), 30 * M, 9 * M) && near($(first "$1" .growth_bytes_per_s), 4 * M, 1.8 * M)"
}

test_python_leak_has_its_line_though_it_is_walked_at_exit() {
	expect_leak python leak
	expect_same "audit $workloads/shop.py:$(line_of shop.py 'the leak')" "$(first python '.stack[0]')"
	expect_in "^Shop.do_GET " "$(first python '.stack[1]')"
	expect_in "The largest leak is at audit shop.py:$(line_of shop.py 'the leak')" "$(tr -s ' \n' ' ' <../python.text)"
}

# A namedtuple's constructor is compiled from a string, and so is the program of python -c.
test_generated_code_is_not_the_programs_own() {
	printf '%s\n' 'import collections, time' 'Row = collections.namedtuple("Row", "a b c d e f g h")' \
		'rows = [Row(*"abcdefgh") for _ in range(500000)]' 'time.sleep(1)' >job.py
	wsest cold -o file.json -- python3 job.py 2>/dev/null
	wsest cold -o string.json -- python3 -c "$(cat job.py)" 2>/dev/null
	expect_in 'job.py:3$' "$(jq -rs 'max_by(.resident_bytes).lines[0]' file.json)"
	expect_in '^<string>:' "$(jq -rs 'max_by(.resident_bytes).lines[0]' string.json)"
}

test_leak_through_containers_has_the_programs_own_line() {
	expect_leak containers leak
	expect_same "open_session $workloads/leaks.cc:$(line_of leaks.cc 'in containers')" "$(first containers '"\(.stack[0]) \(.lines[0])"')"
	expect "$(wc -L <../containers.text) <= 80"
	expect_same 0 "$(wc -c <../containers.out)"
	expect_in 'std::' "$(wsest cold -w 0.5s --all-frames --json -- ../leaks containers 1 | jq -r '.stack[:3][]')"
}

test_inherited_table_counts_once_and_is_hot_if_one_worker_reads_it() {
	expect_leak workers leak
	expect_same handle_request "$(first workers '.stack[0]')"
	expect "near($(row workers load_row resident_bytes), 40 * M, 12 * M)"
	expect_same hot "$(row workers load_row kind)"
	expect "near($(jq -s 'map(.resident_bytes) | add' ../workers.json), 80 * M, 12 * M)"
}

test_what_the_allocator_keeps_has_a_row() {
	expect_same '[freed, but kept by the allocator] unused' "$(first freed '"\(.stack[0]) \(.kind)"')"
	expect "near($(first freed .cold_bytes), 100 * M, 4 * M)"
	expect_in 'Nothing grows' "$(cat ../freed.text)"
}

test_threads_that_are_never_joined_are_a_leak() {
	expect_leak threads leak
	expect_same start_and_forget_thread "$(first threads '.stack[0]')"
}

test_buffer_that_realloc_grows_is_a_leak() {
	expect_leak appended leak
	expect_same append_to_log "$(first appended '.stack[0]')"
}

test_what_grows_comes_first_even_if_it_is_used() {
	expect_leak scanned growing
	expect "$(first scanned .cold_bytes) < M"
}

# fill_between_looks MIB...: a job fills so much more of one block before each look, and waits for that look.
fill_between_looks() {
	local mib
	coproc env wsest cold -w 1s -i 1s -o rows.json -- python3 -uc 'import mmap, sys
block = mmap.mmap(-1, 40 << 20, mmap.MAP_PRIVATE)
for mib in sys.stdin: print([block.write(b"x" * 4096) for _ in range(int(mib) * 256)].clear())' 2>said 3>&-
	for mib in "$@"; do
		echo "$mib" >&"${COPROC[1]}" && read -r <&"${COPROC[0]}"
		rm -f rows.json
		kill -USR1 $!
		eventually test -s rows.json
	done
	expect "near($(jq -s 'map(.resident_bytes) | max' rows.json), 40 * M, 2 * M)"
	expect_not_in 'leak|growing' "$(jq -r .kind rows.json)"
}

test_one_allocation_is_no_growth() {
	local input
	fill_between_looks 0 0 0 40
	input=${COPROC[1]}
	exec {input}>&-
	wait
	expect_in '^ +Nothing grows' "$(grep -A1 '^Cold memory' said | tail -1)"
}

test_one_allocation_is_no_growth_though_a_look_falls_into_it() {
	fill_between_looks 0 0 20 20
}

test_uneven_growth_is_named_though_it_has_no_kind() {
	expect_in 'lately risen at <module> uneven.py:3, .* Nothing grows steadily' "$(tr -s ' \n' ' ' <../uneven.text)"
}

# It is seen only after 3 s and after 6 s.
test_leak_shows_in_two_looks() {
	expect_in '^(leak|growing) open_session' "$(first seldom '"\(.kind) \(.stack[0])"')"
}

# The last whole window is that from 3 s to 6 s.  All but what was made in the last 3 s is cold.
test_what_was_made_since_the_last_window_began_is_cold_too() {
	expect "near($(first late .cold_bytes), $(first late .resident_bytes) - 12 * M, 5 * M)"
}

test_leak_is_one_though_its_newer_part_is_read_at_exit() {
	expect_leak flushed leak
}

# Its last 25 ms of work come after it has freed all.  Beside a busy process that has priority, they take several windows.
test_leak_is_one_though_its_shutdown_waits_for_a_cpu() {
	printf '%s\n' 'import os, time' 'kept, began = [], time.monotonic()' \
		'while len(kept) < 600: kept.append(b"x" * 99999); time.sleep(max(began + len(kept) / 100 - time.monotonic(), 0))' \
		'kept.clear(); os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); os.nice(19); open("ending", "w").close()' \
		'end = time.process_time() + 0.025' 'while time.process_time() < end: pass' >job.py
	python3 -c 'import os, time
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
while not os.path.exists("ending"): time.sleep(0.002)
while True: pass' 3>&- &
	wsest cold -w 0.5s -- python3 job.py 2>said
	kill $!
	expect_in 'largest leak is at <module> job.py:3' "$(cat said)"
}

# The kernel may take a file's pages at any time, as MADV_DONTNEED does here.  Only the program can unmap them.
test_reclaim_is_no_shutdown_but_an_unmapping_is() {
	head -c 30M /dev/zero >file
	printf '%s\n' 'import mmap, os, sys, time' 'block = mmap.mmap(os.open("file", os.O_RDWR), 0)' \
		'for _ in range(30): block.find(b"x"); time.sleep(0.05)' 'exec(sys.argv[1]); time.sleep(1.5); os._exit(0)' >job.py
	wsest cold -w 10s -o unmapped.json -- python3 job.py 'block.close()' 2>/dev/null &
	wsest cold -w 10s -o reclaimed.json -- python3 job.py 'block.madvise(mmap.MADV_DONTNEED); kept = b"x" * (40 << 20)' 2>/dev/null
	wait
	expect "near($(jq -s 'map(.resident_bytes) | max' reclaimed.json), 40 * M, M)"
	expect "$(jq 'select(.stack == ["[files]"]).resident_bytes' unmapped.json) > 20 * M"
}

test_no_kind_contradicts_its_figures() {
	expect_same '' "$(jq -c 'select((.kind == "hot" and .cold_bytes > 0.1 * .resident_bytes + 1) or
		(.kind and .resident_bytes < .resident_margin_bytes) or (.kind == "leak" and .growth_bytes_per_s <= 0) or
		.resident_bytes > .live_bytes + 1 or .cold_bytes > .resident_bytes + 1)' ../*.json)"
	expect "$(cat ../*.json | wc -l) > 30"
}

test_two_reports_are_compared() {
	wsest cold --compare --json ../freed.json ../appended.json >changes
	expect "near($(head -1 changes | jq .change_bytes), -100 * M, 4 * M)"
	expect "$(jq 'select(.stack | startswith("append_to_log")).change_bytes' changes) == $(first appended .resident_bytes)"
	expect_in 'No stack has changed' "$(wsest cold --compare ../freed.json ../freed.json)"
	expect_error 1 'freed.text: line 1 is no row of a report' wsest cold --compare ../freed.text ../freed.json
}

test_manual_hunts_the_leak() {
	cp "$workloads/shop.py" .
	run_page leaks.md alike
}

run_tests
