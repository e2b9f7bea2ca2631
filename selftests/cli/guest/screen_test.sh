#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The screens of watch and top, through tmux.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

# open COMMAND: at 80x24.  Afterwards the screen says whether the terminal's modes are as before.
open() {
	terminal new-session -d -x 80 -y 24 \
		"trap : INT; before=\$(stty -g); echo first line; $1; echo status \$?; [ \$(stty -g) = \$before ] && echo restored; sleep 999" 3>&- ||
		fail no terminal
}

shows() {
	terminal capture-pane -p | grep -qP -- "$1"
}

press() {
	terminal send-keys "$1"
	eventually shows "$2"
}

test_watch_has_six_views_and_follows_the_size() {
	start workload size=64 hot=20 rate=50000
	open "wsest watch $pid"
	eventually shows 'live workload'
	# The program and its libraries add about 2 MiB.
	eventually shows 'WSS 20(\.[1-4])? MiB  RSS 6[4-7]'
	shows '^ +[0-9]+M┤.*[⠁-⣿]' || fail no plot
	press + 'window 2 s'
	press 2 'Mean WSS by window.*knee'
	press 3 'WSS at several windows.*100 ms.*1 s'
	press 4 '20M +64M +44M .* rw-p +\[anon\]'
	press 5 'Similarity of successive'
	press 6 '\[anon\] │█+'
	press '?' 'WSS +its working set'
	press q 'q quit'
	press c 'CPU clock'
	terminal resize-window -x 120 -y 40
	eventually shows '─{9}.{90}'
	terminal resize-window -x 12 -y 5
	terminal send-keys 1 2 3 4 5 6
	terminal resize-window -x 80 -y 24
	press q restored
	expect_in '^first line status 0 restored' "$(terminal capture-pane -p | xargs)"
}

test_watch_without_utf8_or_colour_and_with_an_odd_name() {
	start_odd size=16 hot=8 rate=20000
	open "LC_ALL=C NO_COLOR=1 wsest watch $pid"
	eventually shows 'live =<b> "\\x0a\\x1b\[2J\\xff,'
	shows '\*\*\*' || fail no plot
	expect_same 0 "$(terminal capture-pane -p | LC_ALL=C grep -cP '[^ -~]')"
	expect_not_in $'\e''\[([0-9]*;)?3[0-8]' "$(terminal capture-pane -pe)"
}

test_terminal_is_restored_after_signals() {
	for signal in INT TERM SEGV; do
		open 'wsest watch 1'
		eventually shows 'q quit'
		pkill -$signal -x wsest
		eventually shows restored
		shows 'first line' || fail "the old screen is not back after $signal"
		terminal rename-session $signal
	done
}

test_top_sorts_filters_and_opens() {
	start within idle workload size=96
	start within busy workload size=32 hot=24 rate=60000
	open 'wsest top -i 0.25s -w 0.5s'
	eventually shows "^ *[▁-█]+  $pid +24(\.[1-4])?M"
	shows 'total WSS .* of .* own CPU' || fail no header
	terminal send-keys / w o r k Enter
	eventually shows '2 processes'
	press Enter "workload \($pid\)"
	press q 'WSS TREND'
	terminal send-keys s
	eventually eval 'terminal capture-pane -p | sed -n 4p | grep -q 100%'
	terminal send-keys / Escape
	eventually eval '! shows filter:'
	press g '24(\.[1-4])?M .* /busy'
	press '?' 'cold +the share of RSS'
	press q 'WSS TREND'
	press + 'window 1 s'
	press q restored
}

run_tests
