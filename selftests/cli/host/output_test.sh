#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How output files are written.  All commands share the code, so analyze and report stand for them.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

test_input_is_never_overwritten() {
	seq 9 >t.txt
	ln t.txt hard.txt
	ln -s t.txt soft.txt
	for name in t.txt hard.txt soft.txt; do
		expect_error 2 'its own input' wsest analyze t.txt -o $name
	done
	# shellcheck disable=SC2094 # that is the mistake
	expect_error 2 'its own input' wsest analyze - -o t.txt <t.txt
	expect_error 2 'its own input' wsest report t.txt -o t.txt
	expect_same "$(seq 9)" "$(cat t.txt)"
}

test_old_file_stays_until_the_new_one_is_whole() {
	seq 9 >trace
	echo old >plot.html
	chmod 640 plot.html
	ln -s plot.html link.html
	expect_error 1 'No such file' wsest analyze nowhere -o link.html
	expect_error 1 'File too large' bash -c "trap '' XFSZ; ulimit -f 4; exec wsest analyze trace -o link.html"
	expect_same 'old link.html plot.html trace' "$({ cat plot.html && ls -A; } | xargs)"
	wsest analyze trace -o link.html 2>/dev/null
	expect_same 'plot.html 640' "$(readlink link.html) $(stat -c %a plot.html)"
	expect_in '<title>trace' "$(cat plot.html)"
}

test_bad_name_is_refused_before_the_work() {
	expect_error 1 'cannot write no/plot.txt: No such file' wsest analyze nowhere -o no/plot.txt
}

test_link_to_standard_output_appends_to_it() {
	ln -s /dev/stdout out.txt
	echo first >log
	seq 9 | wsest analyze - -o out.txt >>log 2>/dev/null
	expect_in '^first .*Misses by memory' "$(xargs -0 <log | tr '\n' ' ')"
}

run_tests
