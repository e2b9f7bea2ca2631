#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests that are scripts: each function test_NAME is a test, run in a
# subshell and reported in TAP.  ONLY=PATTERN picks some.

scratch=$(mktemp -d)
chmod 755 "$scratch"
trap 'rm -rf "$scratch"' EXIT

fail() {
	printf '%s\n' "$*" | cut -c-300 | sed 's/^/# /' >&3
	touch "$scratch/.failed"
	exit 1
}

# expect CONDITION: in awk's arithmetic, where near(value, goal, margin) is known too.
expect() {
	awk "function near(v, g, m) { return v >= g - m && v <= g + m }
		BEGIN { K = 1024; M = K * K; G = M * K; exit !($1) }" ||
		fail "line ${BASH_LINENO[0]}: not true: $1"
}

expect_same() {
	[ "$1" = "$2" ] || fail "line ${BASH_LINENO[0]}: expected '$1', got '$2'"
}

# expect_in PATTERN TEXT
expect_in() {
	grep -qE -- "$1" <<<"$2" || fail "line ${BASH_LINENO[0]}: no '$1' in: $2"
}

expect_not_in() {
	! grep -qE -- "$1" <<<"$2" || fail "line ${BASH_LINENO[0]}: '$1' is in: $2"
}

# expect_error STATUS PATTERN COMMAND...: it exits so, and says that on stderr.
expect_error() {
	local status=$1 pattern=$2 said
	shift 2
	said=$("$@" 2>&1 >/dev/null)
	[ $? = "$status" ] || fail "line ${BASH_LINENO[0]}: '$*' did not exit with $status: $said"
	grep -qE -- "$pattern" <<<"$said" || fail "line ${BASH_LINENO[0]}: no '$pattern' in: $said"
}

# eventually COMMAND...: wait for it to succeed.  The limit is only against a hang.
eventually() {
	local limit=$((SECONDS + 60))
	until "$@"; do
		[ $SECONDS -lt $limit ] || fail "line ${BASH_LINENO[0]}: never true: $*"
		sleep 0.1
	done
}

run_tests() {
	local names name number=0 status=0 result
	mapfile -t names < <(compgen -A function test_ | grep -E "${ONLY:-.}")
	printf 'TAP version 13\n1..%d\n' ${#names[@]}
	for name in "${names[@]}"; do
		rm -f "$scratch/.failed"
		mkdir "$scratch/$name"
		(
			cd "$scratch/$name" || exit
			trap 'jobs -p | xargs -r kill -9 2>/dev/null; wait 2>/dev/null' EXIT
			"$name"
			touch .finished
		) 3>&1
		result=ok
		if [ -e "$scratch/.failed" ] || [ ! -e "$scratch/$name/.finished" ]; then
			result='not ok' status=1
		fi
		if [ "$(type -t after_each)" = function ]; then
			after_each
		fi
		echo "$result $((++number)) ${name#test_}"
	done
	return $status
}
