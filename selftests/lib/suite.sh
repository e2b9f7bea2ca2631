#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: run test programs as kselftest's runner does, each with its own TAP behind "# ".

# run_programs COMMAND...
run_programs() {
	local program number=0 status=0 start result
	printf 'TAP version 13\n1..%d\n' $#
	for program in "$@"; do
		start=$SECONDS result=ok
		echo "# selftests: wsest: $program"
		# shellcheck disable=SC2086 # a command may have arguments
		$program 2>&1 </dev/null | sed -u -e '/^# \+\(RUN\|OK\) /d' -e '/: line [0-9]*: *[0-9]* Killed/d' -e 's/^/# /'
		[ "${PIPESTATUS[0]}" = 0 ] || result='not ok' status=1
		echo "$result $((++number)) selftests: wsest: $program # $((SECONDS - start)) s"
	done
	return $status
}
