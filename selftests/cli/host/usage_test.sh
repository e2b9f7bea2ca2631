#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The command line, the manual page and completion.  Nothing here reaches the module.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
commands='run advise cold top watch record report export analyze trim govern doctor'

test_wrong_usage_names_the_cause() {
	expect_error 2 'Usage: wsest COMMAND' wsest
	expect_error 2 "unknown command 'wach'" wsest wach
	expect_error 2 'too few arguments' wsest watch
	expect_error 2 'unknown option --memory' wsest watch 1 --memory 1G
	expect_error 2 'no value for --window' wsest watch 1 --window
	expect_error 2 "cannot be '5 parsecs'; it is a time" wsest watch 1 --window '5 parsecs'
	expect_error 2 'interval must be from 10ms' wsest watch 1 --interval 1ms
	expect_error 2 'at most 250000 intervals' wsest watch 1 -i 10ms -w 1h
	expect_error 2 'one of table,csv,json' wsest watch 1 --format xml
	expect_error 2 'it is a size' wsest run --max-wss -1G true
	expect_error 2 'with -o FILE' wsest record 1
	expect_error 2 'must end in .html' wsest report x -o x.pdf
	expect_error 2 "unknown command '\\\\x1b\\[2J'" wsest $'\e[2J'
}

test_no_flag_is_ignored() {
	local recording=$WSEST_TOP/selftests/fixtures/version-1.wsest
	expect_error 2 '--window is for a live target' wsest advise "$recording" -w 30s
	expect_error 2 '--faults-per-s does not change' wsest report "$recording" --json --faults-per-s 1
	expect_error 2 '--policy is not for --over-time' wsest analyze - --over-time --at 1 --policy fifo
	expect_error 2 '--tau is for' wsest analyze - --policy lru --tau 5
	expect_error 2 '--every is for' wsest analyze - --every 5
	expect_error 2 '--exact sets no bound' wsest watch 1 --exact --slowdown 1
	expect_error 2 '--no-cache contradicts' wsest record 1 -o x --cache --no-cache
	expect_error 2 '--json contradicts' wsest watch 1 --json --format csv
	expect_error 2 '--force is for' wsest watch 1 --force
	expect_error 2 '--tolerance is for' wsest run --tolerance 5 true
	expect_error 2 "cannot be 'auto'" wsest watch 1 --duration auto
}

test_lost_output_is_a_failure() {
	expect_error 1 'No space left' sh -c 'wsest --help >/dev/full'
}

complete_words() {
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	_wsest "$(type -P wsest)"
	echo "${COMPREPLY[*]}"
}

test_completion() {
	# shellcheck source=packaging/wsest.bash
	. "$WSEST_TOP/packaging/wsest.bash"
	expect_same "$commands" "$(complete_words wsest '')"
	expect_same '--max-wss --max-rss --max-footprint' "$(complete_words wsest run --max)"
	expect_same 'gws gopt' "$(complete_words wsest analyze --policy g)"
}

test_manual_page_has_every_command_and_flag() {
	local page command flag
	page=$(scdoc <"$WSEST_TOP/Documentation/wsest.1.scd" | sed 's/\\-/-/g')
	for command in $commands; do
		for flag in "$command" $(wsest "$command" --help | grep -oE -- ' --[a-z-]+'); do
			grep -qF -- "\\fB$flag\\fR" <<<"$page" || fail "it lacks $flag"
		done
	done
}

test_help_has_only_what_the_command_takes() {
	expect_in 'duration .*, or auto \(default 1m' "$(wsest advise --help)"
	expect_not_in 'auto|advise' "$(wsest top --help | grep -v -- --source)"
	expect_in 'slowdown .*default: no limit' "$(wsest run --help)"
}

run_tests
