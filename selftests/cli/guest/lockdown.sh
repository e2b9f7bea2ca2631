#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every command under lockdown.  That lasts until the guest ends, so this runs last.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
mount -t securityfs none /sys/kernel/security
echo integrity >/sys/kernel/security/lockdown || exit

test_debugfs_is_shut_and_the_device_is_for_root() {
	expect_error 1 'not permitted' bash -c "echo 1 >$debugfs/track"
	expect_error 1 'Permission denied' setpriv --reuid 65534 bash -c 'echo track 1 >/dev/wsest'
	expect_error 1 'not permitted' setpriv --bounding-set -sys_admin bash -c 'echo track 1 >/dev/wsest'

	echo 'track 1 name=first' >/dev/wsest
	echo 'first/window_ms 3000' >/dev/wsest
	expect_same 3000 "$(key $debugfs/first/status window_ms)"
	for line in track 'first 1' 'first/status 1' 'first/clock tai'; do
		expect_error 1 'Invalid argument' bash -c "echo $line >/dev/wsest"
	done
	expect_error 1 'No such process' bash -c 'echo second/reset 1 >/dev/wsest'
	echo 'untrack first' >/dev/wsest
	nothing_tracked || fail it is still tracked
}

test_every_command_works() {
	start within job workload size=32 hot=8 rate=20000
	expect_bytes 8 "$(wsest watch "$pid" -d 1s --json | tail -1 | jq .wss_bytes)"
	expect_bytes 8 "$(wsest top -g -n 1 -w 1s -i 0.25s --json | jq .wss_bytes)"
	expect_bytes 8 "$(wsest export --once -w 1s -i 0.25s | sed -n 's/^wsest_working_set_bytes.* //p')"
	wsest record "$pid" -d 1s -o job.wsest 2>/dev/null
	expect_bytes 8 "$(wsest report job.wsest --json | tail -1 | jq .wss_bytes)"
	expect_in 'a limit of' "$(wsest advise cgroup:/job -d 1s)"
	expect_in would-freeze "$(start within other workload size=8 hot=8 && wsest govern job other --memory 9M --dry-run -d 2s)"
	expect_in ' freed ' "$(wsest trim "$pid" -w 1s)"
	# It starts at 10 ms, and writes its usual interval later.
	wsest run -o run.wsest sleep 1.5 2>/dev/null
	expect_same 100 "$(wsest report run.wsest --json | tail -1 | jq .interval_ms)"
	expect_in 'lockdown +ok +on' "$(wsest doctor)"
	nothing_tracked || fail a target is left
}

run_tests
