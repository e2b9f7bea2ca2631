#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest analyze against the published examples of Denning and Slutz, and the textbooks'.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

# column N FACTOR FLAG...: that column of the results for the file "trace", times FACTOR.
column() {
	wsest analyze trace --format csv "${@:3}" |
		awk -F, -v n="$1" -v factor="$2" 'NR > 1 { printf "%s%.10g", (NR > 2 ? " " : ""), sprintf("%.4f", $n * factor) }'
}

misses() {
	column 3 1 --policy "$1" --at "$2" "${@:3}"
}

keys() {
	printf '%s\n' "$@" >trace
}

test_size_over_time() {
	keys 1 3 2 1 2 3 6 4 5 6 4 6 1 2 6 2 1
	expect_same '1 2 3 3 3 3 4 4 4 3 3 3 3 4 3 3 3' "$(column 2 1 --over-time --at 4)"
	expect_same '3 3 3' "$(column 2 1 --over-time --at 4 --every 5)"
}

test_working_set_with_the_end_correction() {
	keys c b a b b a a c
	expect_same '8 13 16 18 19 20 21 21' "$(column 2 8 --policy ws --at 1-8)"
	expect_same '6 5 4 4 4 4 3 3' "$(misses ws 1-8)"
	expect_same $'parameter,mean_size,misses,miss_volume\n2,1.625,5,5\n1,1,6,6' "$(wsest analyze - --policy ws --at 2,1 --format csv <trace | cut -d, -f1-4)"
}

test_generalized_working_set() {
	local time='--cost time --at 0-5,9' space='--cost space-time --at 0,2,4,6,8,9,10,15,20,25'
	keys 'E 5' 'C 3' 'B 2' 'E 5' 'A 1' 'B 2' 'D 4' 'C 3' 'D 4' 'E 5' 'B 2' 'C 3' 'B 2' 'B 2'
	# shellcheck disable=SC2086 # several flags
	{
		for policy in gws gopt; do
			expect_same '13 11 9 8 7 5 5' "$(column 3 1 --policy $policy $time)"
			expect_same '41 35 28 25 23 15 15' "$(column 4 1 --policy $policy $time)"
			expect_same '13 12 10 10 9 8 7 6 6 5' "$(column 3 1 --policy $policy $space)"
			expect_same '41 39 33 33 31 28 23 20 20 15' "$(column 4 1 --policy $policy $space)"
		done
		expect_same '43 82 115 138 158 171 175' "$(column 2 14 --policy gws $time)"
		expect_same '43 49 63 72 80 120 120' "$(column 2 14 --policy gopt $time)"
		expect_same '43 67 89 107 123 130 135 155 170 175' "$(column 2 14 --policy gws $space)"
		expect_same '43 45 53 53 61 70 80 95 95 120' "$(column 2 14 --policy gopt $space)"
	}
}

test_beladys_anomaly() {
	keys 1 2 3 4 1 2 5 1 2 3 4 5
	expect_same '7 10 9' "$(misses opt,lru,fifo 3)"
	expect_same 10 "$(misses fifo 4)"
}

test_comments_zero_and_oversized_items() {
	keys '# a comment' A B A
	expect_same '2 2 2' "$(misses lru,opt,fifo 2)"
	keys a b 0 a
	expect_same '3 3 3' "$(misses lru,opt,fifo 3)"
	keys 'a 10' 'b 10000000'
	expect_same '2 2 2' "$(misses lru,opt,fifo 9)"
	expect_same '10000010 10000010' "$(column 4 1 --policy lru,clock --at 9)"
}

# Two loops of 40 pages fit in 100 frames, and three do not.
test_thrashing_cliff() {
	seq 0 39999 | awk '{ print $1 % 40 }' >trace
	wsest analyze --share --at 100 --fault-time 2000 --json trace trace trace trace >rows
	expect_same '40 80' "$(jq 'select(.load_control == "off" and .programs < 3).misses' rows | xargs)"
	expect "$(jq 'select(.load_control == "off" and .programs == 4).busy_percent' rows) < 1"
	expect "$(jq 'select(.load_control == "on" and .programs == 4).misses' rows) <= 2 * 4 * 40"
}

test_summary_and_progress() {
	seq 0 9999 | awk '{ print $1 % 24 }' >trace
	wsest analyze trace --progress >out 2>progress
	expect_in 'distinct +24 keys' "$(cat out)"
	expect_in 'all reuse +hits with a window of 24,.* 24 frames' "$(cat out)"
	expect_in 'Misses by memory' "$(cat out)"
	expect_in '4096 references' "$(cat progress)"
}

# A loop over 131 pages, and four more that are used once.  Above 65536, the window of all reuse.
test_summary_sizes_are_exact() {
	{ seq 200 203; seq 0 9999 | awk '{ print $1 % 131 }'; } >trace
	expect_in '90% of reuse +hits with a window of 131,.* 131 frames' "$(wsest analyze trace)"
	{ seq 70001; seq 70001; } >trace
	expect_in 'all reuse +hits with a window of 70001,.* 70001 frames' "$(wsest analyze trace)"
}

# In two frames: c evicts the written a, and a the clean b.  The written c stays.
test_ratios_and_write_backs() {
	keys op,key,size W,a,1 R,b,1 W,c,1 R,a,1 R,c,1 R,big,5
	expect_same '[0.8333,0.9,1,2]' "$(wsest analyze trace --policy lru --at 2 --json |
		jq -c '[(.miss_ratio * 1e4 | round / 1e4), .byte_miss_ratio, .write_backs, .memory]')"
}

test_fixed_memories_are_plotted_against_frames() {
	keys 1 2 3 4 1 2 5 1 2 3 4 5
	expect_in 'frames' "$(wsest analyze trace --policy fifo --at 1-6 --plot)"
	wsest analyze trace --policy fifo --at 1-6 --format csv >results
	expect_in 'frames' "$(wsest report results)"
	cut -d, -f1-4 results >older
	expect_in 'Misses by memory' "$(wsest report older)"
}

test_steps_as_in_the_textbook() {
	keys '7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1'
	expect_same 'lru at 3: 12 faults in 20 references

reference  7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1
frame 1    7 7 7 2 2 2 2 4 4 4 0 0 0 1 1 1 1 1 1 1
frame 2    . 0 0 0 0 0 0 0 0 3 3 3 3 3 3 0 0 0 0 0
frame 3    . . 1 1 1 3 3 3 2 2 2 2 2 2 2 2 2 7 7 7
fault      F F F F . F . F F F F . . F . F . F . .' "$(wsest analyze trace --steps --policy lru --at 3)"
	keys c b a b b a a $'\e[2J'
	expect_same 'c|c b|a b|a b|. b|a b|a .' "$(wsest analyze trace --steps --at 2 --json | jq -sr 'map(.frames)[:7] | join("|")')"
	expect_not_in $'\e' "$(wsest analyze trace --steps --at 2)"
	expect_error 1 'at most 1000 references' wsest analyze <(seq 1001) --steps --at 2
	expect_error 2 'needs the frames' wsest analyze trace --steps
}

test_wrong_parameters() {
	keys a b
	expect_error 2 'whole number from 1, not 0' wsest analyze trace --policy ws --at 0
	expect_error 2 'whole number from 0, not 1.5' wsest analyze trace --policy lru --at 1.5
	expect_error 2 'one of ws,vmin' wsest analyze trace --policy mru
	expect_error 2 'it is a list' wsest analyze trace --at 1,,2
	expect_error 2 'power of two' wsest analyze trace --page-size 3000 --radix 16
}

run_tests
