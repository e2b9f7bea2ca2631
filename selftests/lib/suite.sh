#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: run test programs as kselftest's runner does, each with its own TAP behind "# ", and count the results.

# alone COMMAND...: wsest looks at what a program has open, so a test gets no descriptor from whoever runs it.
alone() (
	for descriptor in "/proc/$BASHPID/fd/"*; do
		descriptor=${descriptor##*/}
		[ "$descriptor" -le 2 ] || exec {descriptor}<&-
	done
	"$@" </dev/null
)

# run_programs COMMAND...: each is noted in the file WSEST_FINISHED, if that is set, once it has run.
run_programs() {
	local program number=0 status=0 start result
	printf 'TAP version 13\n1..%d\n' $#
	for program in "$@"; do
		start=$SECONDS result=ok
		echo "# selftests: wsest: $program"
		# shellcheck disable=SC2086 # a command may have arguments
		alone $program 2>&1 | sed -u -e '/^# \+\(RUN\|OK\) /d' -e '/: line [0-9]*: *[0-9]* Killed/d' -e 's/^/# /'
		[ "${PIPESTATUS[0]}" = 0 ] || result='not ok' status=1
		echo "$program" >>"${WSEST_FINISHED:-/dev/null}"
		echo "$result $((++number)) selftests: wsest: $program # $((SECONDS - start)) s"
	done
	return $status
}

# tally: pass on each line of some parts' output as it comes, which Debian's awk would not.  Then
# repeat each failure with the lines that led up to it, since a long log is read from its end, and
# give the count.  A part that fails with no test to blame, as when the kernel warns, is a failure too.
tally() {
	local line part program passed=0 passed_earlier=0 skipped='' blamed='' said=() failures=()
	while IFS= read -r line; do
		printf '%s\n' "$line"
		said+=("${line:0:300}")
		case $line in
		'# part '*' failed') [ -n "$blamed" ] || note_failure ;;
		'# part '*) part=$(cut -d' ' -f3 <<<"$line") program='' blamed='' passed_earlier=$passed said=() ;;
		'# selftests: wsest: '*) program=${line#*wsest: } said=() ;;
		'ok '* | 'not ok '*) passed_earlier=$passed ;;
		# The program that was cut short is run again, and its tests count once.  What had failed stays failed.
		'boot: starting again'*) passed=$passed_earlier ;;
		# A test may be skipped only because its kernel lacks what it tests.
		'# ok '*'# SKIP this '*) skipped=$((skipped + 1)) said=() ;;
		'# ok '*'# SKIP'* | '# not ok '*) note_failure ;;
		'# ok '*) passed=$((passed + 1)) said=() ;;
		esac
	done
	[ ${#failures[@]} = 0 ] || printf '%s\n' "${failures[@]}"
	echo "$passed passed, ${#failures[@]} failed${skipped:+, $skipped skipped}"
	[ ${#failures[@]} = 0 ] && [ $passed != 0 ]
}

# A test first says what was wrong, and may then quote a long text.
note_failure() {
	[ ${#said[@]} -le 16 ] || said=("${said[@]:0:10}" ... "${said[@]: -5}")
	failures+=("$(echo "Failed in part $part${program:+, $program}:" && printf '    %s\n' "${said[@]}")")
	blamed=1 said=()
}
