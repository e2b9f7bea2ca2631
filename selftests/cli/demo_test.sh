#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make demo" and "make vm" on a terminal, which the guest must take over whole.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
unset MAKEFLAGS
# A guest has to boot before anything shows.
patience=300

# open TARGET: at 100x30, once nothing is left to build.
open() {
	{ make -sC "$WSEST_TOP" guest && "$WSEST_TOP/selftests/vm/build-module" 6.12; } >log 2>&1 || fail "$(cat log)"
	terminal new-session -d -x 100 -y 30 "make -sC '$WSEST_TOP' $1; echo status \$?; sleep 999" 3>&- ||
		fail no terminal
}

shows() {
	terminal capture-pane -p | grep -qE -- "$1"
}

test_demo_draws_redis_on_the_whole_terminal() {
	open demo
	eventually shows 'Filling redis'
	eventually shows 'live redis-server'
	eventually shows 'q quit'
	expect_in 'q quit' "$(terminal capture-pane -p | sed -n 30p)"
	terminal send-keys q
	eventually shows 'status 0'
}

test_vm_is_a_shell_with_the_module_and_no_network() {
	open vm
	eventually shows '^guest:.*#'
	terminal send-keys 'echo /sys/module/wses? /sys/class/net/*; exit' Enter
	eventually shows 'status 0'
	shows '^/sys/module/wsest /sys/class/net/lo$' || fail "$(terminal capture-pane -p)"
}

# shellcheck disable=SC2016 # for the guest's shell
test_vm_runs_a_command_and_fails_with_it() {
	expect_same "$WSEST_TOP 0 /sys/module/wsest" \
		"$(make -sC "$WSEST_TOP" vm RUN='echo "$PWD" $(id -u) /sys/module/wses?' 2>log </dev/null)"
	expect_error 2 'Error 3' make -sC "$WSEST_TOP" vm RUN='exit 3'
}

run_tests
