#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Neither a command nor its caller can tell that wsest is between them.  workloads/caller.py has the cases.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"

# compare CASE [EXPECTED]: the caller sees the same with each command of wsest as with none.
compare() {
	local wrapper caller=(python3 "$WSEST_TOP/selftests/workloads/caller.py" "$1")
	"${caller[@]}" >alone 2>&1 || fail "it fails without wsest: $(cat alone)"
	[ $# = 1 ] || expect_same "$2" "$(cat alone)"
	for wrapper in run advise cold; do
		"${caller[@]}" wsest $wrapper -- >./$wrapper 2>&1 3>&- &
	done
	wait
	for wrapper in run advise cold; do
		diff alone $wrapper >difference || fail "under $wrapper: $(cat difference)"
	done
}

test_signal_to_the_process_comes_once() {
	compare signal_to_process '1 1 1 1'
}

test_signal_to_the_group_comes_once() {
	compare signal_to_group '1 1 1 1'
	compare signal_to_group_that_it_made 1
}

test_signal_to_each_process_of_a_unit_comes_once() {
	compare signal_to_each_process 1
}

test_signal_to_its_parent_reaches_the_caller() {
	compare signal_to_parent 'SIGUSR2 0'
}

test_signals_from_the_terminal() {
	compare signal_from_terminal '1 0'
	compare hangup_of_terminal -1
	compare interrupt_ends_a_loop -2
}

test_it_stops_and_goes_on() {
	compare stops 'SIGSTOP 3 SIGTSTP 3 SIGTSTP 3 SIGSTOP 3 SIGSTOP 3'
}

test_it_dies_in_the_same_way() {
	compare deaths '0 130 -2 -9 -11 -13'
}

test_output_is_the_commands_alone() {
	compare output True
	compare closed_pipes "b'' broken None"
}

test_format_that_was_asked_for_is_on_standard_output() {
	expect_same proc "$(wsest advise --json -- sleep 0.2 | jq -r .source)"
	# shellcheck disable=SC2016 # Perl's
	expect_in '^cold_bytes,' "$(wsest cold --format csv -w 0.2s -- perl -e 'vec(my $x, 2**24, 8) = 1; sleep 1' 2>/dev/null)"
}

test_it_inherits_the_cgroup_limits_signals_and_files() {
	compare inheritance
	expect_in 'Max open files +99 +999' "$(cat alone)"
}

test_setuid_program_gets_its_rights() {
	compare rights
}

test_daemon_is_left_alone_and_not_waited_for() {
	compare daemon '0 True 1'
}

# Older sanitizers cannot cope with today's randomness of addresses.
test_programs_with_sanitizers_run() {
	local sanitizer
	for sanitizer in address thread leak undefined; do
		g++ -O1 -fsanitize=$sanitizer -o $sanitizer -x c++ - -pthread <<<'#include <string>
			#include <thread>
			#include <vector>
			int main() { std::vector<std::string> all; std::thread([&] { all.resize(9999, std::string(999, 1)); }).join();
				return all.size() == 9999 ? 7 : 1; }' || fail it does not build
		expect_error 7 . setarch -R wsest cold -- ./$sanitizer
	done
}

run_tests
