#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest cold --peak, on jobs whose lifetimes are known.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"
# shellcheck source=selftests/lib/peaks.sh
. "$WSEST_TOP/selftests/lib/peaks.sh"
# shellcheck source=selftests/lib/manual.sh
. "$WSEST_TOP/selftests/lib/manual.sh"

# peak COMMAND...: the rows go to rows.json, and the text to said.
peak() {
	command wsest cold --peak -o rows.json -- "$@" 2>raw >/dev/null
	local status=$?
	tr -s ' \n' ' ' <raw >said
	return $status
}

# row PLACE KEY: summed over the rows that were allocated there.
row() {
	jq -s --arg place "$1" "map(select(.lines[0] // \"\" | endswith(\$place)).$2) | add" rows.json
}

# One seed has nothing to gain, and one needs malloc_trim().  bench/peak has many more, with numpy.
test_generated_jobs() {
	local seed
	for seed in 3 4 5 6; do
		judge_peak $seed python3
	done >judged
	sed 's/^/# /' judged
	expect_same '' "$(jq -c 'select(.peak_is_right and .line_is_right and .saving_is_kept and .dead_is_dead | not)' judged)"
	expect "$(jq -s 'map(select(.first_is_right)) | length' judged) >= 2"
}

# 90 MiB are dead at the peak of 240, but an earlier peak of 200 needs them.
test_the_saving_allows_for_the_next_highest_peak() {
	printf '%s\n' 'import time' 'a = bytearray(b"x") * (90 << 20)' 'len(bytearray(b"x") * (110 << 20)), [a.count(b"y") for _ in range(3)]' \
		'time.sleep(0.1)' 'b = bytearray(b"x") * (150 << 20)' >job.py
	peak python3 job.py
	expect "near($(row job.py:2 dead_bytes), 90 * M, M) && near($(row job.py:2 saving_bytes), 40 * M, 8 * M)"
	expect_in 'The peak was 2[45][0-9.]+ MiB, at <module> job.py:5, .* allocated at <module> job.py:2, and last used at .* job.py:3' "$(cat said)"
	expect "near($(jq -s 'map(.resident_bytes) | add' rows.json), $(sed -E 's/.*The peak was ([0-9.]+).*/\1/' said) * M, M / 10)"
}

# The collector walks the rows while the second list grows, and the return frees them one by one.
test_plain_objects_are_dead_though_the_collector_walks_them() {
	printf '%s\n' 'import time' 'def main():' '    rows = [[i, str(i)] for i in range(500000)]' '    total = sum(len(row[1]) for row in rows)' \
		'    time.sleep(0.2)' '    more = [[i, i + 1] for i in range(900000)]' 'main()' >job.py
	peak python3 job.py
	expect "$(row job.py:3 saving_bytes) > 0.7 * $(row job.py:3 resident_bytes) && $(row job.py:3 resident_bytes) > 60 * M"
	expect_same 0 "$(grep -c malloc_trim said)"
}

# wsest is stopped for 0.3 s in the pause before one collection.  It must still tell the next collection from a use.
test_a_stall_in_one_pause_costs_no_later_one() {
	printf '%s\n' 'import gc, os, time' 'gc.disable(); rows = [[i, str(i)] for i in range(400000)]' \
		'os.kill(os.getppid(), 19); print(os.getppid(), file=open("stopped", "w"), flush=True); gc.collect()' 'time.sleep(0.2)' \
		'more = bytearray(b"x") * (100 << 20)' 'gc.collect()' >job.py
	mkfifo stopped
	{ read -r pid <stopped && sleep 0.3 && kill -CONT "$pid"; } &
	peak python3 job.py
	expect "$(row job.py:2 dead_bytes) > 0.7 * $(row job.py:2 resident_bytes) && $(row job.py:2 resident_bytes) > 45 * M"
}

# The numbers that are kept lie among the dead rows, so Python can give back none of its arenas.
test_no_saving_is_promised_that_python_would_keep() {
	printf '%s\n' 'rows = [(i + 1000, b"%200d" % i) for i in range(400000)]' 'kept = [row[0] for row in rows]' 'import time; time.sleep(0.1)' \
		'last = bytearray(b"x") * (120 << 20)' 'sum(kept)' >job.py
	sed '2s/$/; del rows/' job.py >fixed.py
	peak python3 job.py
	expect "$(row job.py:1 dead_bytes) > 80 * M"
	expect "near($(row job.py:1 saving_bytes), $(true_rss python3 job.py) - $(true_rss python3 fixed.py), 25 * M)"
}

# After the peak, one long call into machine code reads each row for a moment.
test_nothing_that_one_call_passes_over_is_dead() {
	printf '%s\n' 'import time' 'rows = [b"x%2000d" % i for i in range(100000)]' 'len(bytearray(b"x") * (100 << 20))' \
		'check = map(bytes.islower, rows); time.sleep(0.1)' 'all(check)' 'time.sleep(0.1)' >job.py
	peak python3 job.py
	expect "$(row job.py:2 resident_bytes) > 150 * M && $(row job.py:2 dead_bytes) < M"
}

# An import from a hook could land inside one of the program's own, and before Python 3.12 that one would then fail.
test_the_hooks_import_nothing() {
	printf '%s\n' 'import sys, time' 'time.sleep(0.2)' 'rows = [str(i) for i in range(500000)]' \
		'imported = {"gc", "atexit"} & set(sys.modules)' 'import gc' 'print(len(imported), len(gc.callbacks))' >job.py
	expect_same '0 1' "$(wsest cold --peak -- python3 -S job.py 2>/dev/null)"
}

test_native_code_and_a_single_late_use() {
	printf '%s\n' '#include <stdlib.h>' '#include <string.h>' 'int main(void) {' 'char *dead = memset(malloc(90 << 20), 1, 90 << 20);' \
		'volatile char *peeked = memset(malloc(50 << 20), 0, 50 << 20);' 'free(memset(malloc(120 << 20), 1, 120 << 20));' \
		'return peeked[0]; }' >job.c
	gcc -g -fno-builtin -o job job.c
	peak ./job
	expect "near($(row job.c:4 saving_bytes), 90 * M, 2 * M) && $(row job.c:5 dead_bytes) == 0"
	expect_in 'no longer used when the program came to main job.c:5' "$(cat said)"
}

# Two workers share their parent's 80 MiB, which one of them reads after the peak, and each has 60 of its own.
test_a_tree_counts_shared_pages_once_and_a_workers_use() {
	printf '%s\n' 'import os, time' 'table = bytearray(b"x") * (80 << 20)' 'for worker in 0, 1:' '    if not os.fork():' \
		'        time.sleep(0.1); own = bytearray(b"x") * (60 << 20); time.sleep(0.4); del own' \
		'        os._exit(worker and table[1 << 20] - 120)' 'os.wait(), os.wait()' >job.py
	peak python3 job.py
	expect "near($(jq -s 'map(.resident_bytes) | add' rows.json), 212 * M, 10 * M) && $(row job.py:2 dead_bytes) == 0"
}

# A use is dated by the look that finds it, and that may come half a second later.
test_a_killed_job_gets_its_report() {
	printf '%s\n' 'import os, time' 'old = bytearray(b"x") * (70 << 20)' 'time.sleep(2)' 'new = bytearray(b"x") * (120 << 20)' 'os.kill(os.getpid(), 9)' >job.py
	peak python3 job.py 2>/dev/null
	expect_same 137 $?
	expect_in 'killed by signal 9' "$(cat said)"
	expect "near($(row job.py:2 resident_bytes), 70 * M, M) && $(row job.py:2 idle_ms) > 1000 && near($(row job.py:4 resident_bytes), 120 * M, 12 * M)"
}

# A script passes the signal on in its status.  timeout does not, so there the job may have ended in any way.
test_a_job_that_is_killed_under_another_is_not_told_that_it_has_nothing_to_gain() {
	printf '%s\n' 'import os, time' 'old = bytearray(b"x") * (70 << 20)' 'time.sleep(0.3)' 'new = bytearray(b"x") * (120 << 20)' \
		'time.sleep(0.7)' 'sum(range(500000)), os.kill(os.getpid(), 9)' >job.py
	peak sh -c 'python3 job.py; exit $?'
	expect "near($(row job.py:2 dead_bytes), 70 * M, M)"
	peak sh -c 'python3 job.py; exit 124'
	expect_in '70[.0-9]* MiB (from <module> job.py:2 may be dead|of it was allocated at <module> job.py:2)' "$(cat said)"
}

test_a_failed_gate_leads_to_a_line() {
	printf '%s\n' 'import time' 'a = bytearray(b"x") * (40 << 20)' 'time.sleep(0.1)' >test_x.py
	peak python3 test_x.py && mv rows.json before.json
	sed -i '2a b = bytearray(b"x") * (34 << 20)' test_x.py
	expect_error 1 'run: wsest cold --peak -- python3 test_x.py$' wsest run --max-footprint 60M -- python3 test_x.py
	peak python3 test_x.py
	expect_in '\+3[3-5][0-9.]* MiB at test_x.py:3' "$(wsest cold --compare before.json rows.json)"
}

test_other_answers_say_what_they_lack() {
	expect_error 0 'too short to tell' wsest cold --peak -- true
	expect_error 0 'cold --peak' wsest cold -- python3 -c 'import time; len(b"x" * (100 << 20)); time.sleep(0.6)'
	expect_error 2 'no meaning with --peak' wsest cold --peak -w 1s -- true
	expect_error 2 'is for a command' wsest cold --peak 1
}

test_manual_finds_the_line() {
	cp "$WSEST_TOP/selftests/workloads/report.py" .
	run_page peak.md alike
}

run_tests
