#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests that are scripts: each function test_NAME is a test, run in a
# subshell and reported in TAP.  ONLY=PATTERN picks some.

# The patterns hold UTF-8 and English messages, whatever the locale of whoever runs them.
unset LANGUAGE "${!LC_@}"
export LANG=C.UTF-8

scratch=$(mktemp -d)
chmod 755 "$scratch"
trap 'rm -rf "$scratch"' EXIT

fail() {
	printf '%s\n' "$*" | cut -c-300 | sed 's/^/# /' >&3
	touch "$scratch/.failed"
	exit 1
}

# A test fails if wsest does, in a pipe or a substitution too; SIGPIPE is the reader's doing.
# expect_error goes around this, and so does "env wsest", which gives a background job its own PID.
wsest() {
	command wsest "$@"
	local status=$?
	[ $status = 0 ] || [ $status = 141 ] || fail "line ${BASH_LINENO[0]}: 'wsest $*' exited with $status"
}

# expect CONDITION: in awk's arithmetic, where near(value, goal, margin) is known too.  awk
# would take a word such as "null" for 0, join two numbers, and make do without an operand.
expect() {
	local shape
	shape=$(sed -E 's/[0-9.]+(e[-+]?[0-9]+)?|\b[KMG]\b/0/g; s/\b(near|sqrt)\(/(/g' <<<"$1")
	[[ ! $shape =~ [[:alpha:]]|0[[:space:]]+0|(^|[-+*/<>=\&\|,\(])\ +[-+]\  ]] ||
		fail "line ${BASH_LINENO[0]}: a figure is missing, or is no number: $1"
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
	[ -n "$2" ] || fail "line ${BASH_LINENO[0]}: there is no text to look in"
	! grep -qE -- "$1" <<<"$2" || fail "line ${BASH_LINENO[0]}: '$1' is in: $2"
}

# expect_error STATUS PATTERN COMMAND...: it exits so, and says that on stderr.
expect_error() {
	local status=$1 pattern=$2 said
	shift 2
	said=$(unset -f wsest && "$@" 2>&1 >/dev/null)
	[ $? = "$status" ] || fail "line ${BASH_LINENO[0]}: '$*' did not exit with $status: $said"
	grep -qE -- "$pattern" <<<"$said" || fail "line ${BASH_LINENO[0]}: no '$pattern' in: $said"
}

# eventually COMMAND...: wait for it to succeed.  The limit is only against a hang.
eventually() {
	local limit=$((SECONDS + ${patience:-60}))
	until "$@"; do
		[ $SECONDS -lt $limit ] || fail "line ${BASH_LINENO[0]}: never true: $*"
		sleep 0.1
	done
}

# terminal TMUX-ARGUMENT...: each test has a server of its own.  One that has been told to stop
# still takes connections for a moment, and a session that is opened then dies with it.
terminal() {
	tmux -u -f /dev/null -S "$scratch/$name.socket" "$@"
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
		[ ! -e "$scratch/$name.socket" ] || terminal kill-server 2>/dev/null
		if [ "$(type -t after_each)" = function ]; then
			after_each
		fi
		echo "$result $((++number)) ${name#test_}"
	done
	return $status
}
