#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The checks that the other tests use must be able to fail.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

# expect_verdict VERDICT BODY: of a test with that body, beside a wsest that crashes.
expect_verdict() {
	printf '#!/bin/sh\nkill -SEGV $$\n' >wsest
	chmod +x wsest
	expect_same "$1 1 it" "$(ONLY='' PATH=$PWD:$PATH bash -c \
		". '$WSEST_TOP/selftests/lib/tap.sh'; test_it() { $2; }; run_tests" 2>&1 | tail -1)"
}

# shellcheck disable=SC2016 # for the inner shell
test_a_missing_figure_is_no_zero() {
	expect_verdict ok 'expect "near(1.5e3, sqrt(4) * 750, 0) && 0 < 2 * M"'
	expect_verdict 'not ok' 'expect "$(jq .absent <<<{}) < 64"'
	expect_verdict 'not ok' 'expect "1 + $(true) - 1 < 64"'
	expect_verdict 'not ok' 'expect "$(echo 1 2) < 64"'
}

# shellcheck disable=SC2016 # likewise
test_a_crash_is_no_silence() {
	expect_verdict 'not ok' 'expect_same "" "$(wsest govern)"'
	expect_verdict 'not ok' 'wsest report | cat'
	expect_verdict 'not ok' 'expect_not_in x "$(true)"'
	expect_verdict ok 'expect_error 139 "" wsest'
}

test_a_guest_that_starts_again_counts_each_test_once() {
	# shellcheck source=selftests/lib/suite.sh
	. "$WSEST_TOP/selftests/lib/suite.sh"
	expect_same '3 passed, 0 failed' "$(printf '%s\n' '# part guest' '# ok 1 a' 'ok 1 selftests: wsest: first' '# ok 1 b' \
		'boot: starting again' '# ok 1 b' '# ok 2 c' 'ok 1 selftests: wsest: second' | tally | tail -1)"
}

test_a_test_inherits_no_descriptor() {
	# shellcheck source=selftests/lib/suite.sh
	. "$WSEST_TOP/selftests/lib/suite.sh"
	expect_in '^ok 1 ' "$(run_programs 'env test ! -e /proc/self/fd/7' 7</dev/null)"
}

run_tests
