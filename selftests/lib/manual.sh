#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests that run the manual's examples: the lines "$ COMMAND" of its console blocks.
# What each page printed is left in build/out/manual, to be pasted into it.

# A word on each line, without figures and their units, which differ from run to run.
wording() {
	sed -E 's/\b[0-9a-f]*[0-9][0-9a-f.:-]*( ?([KMG]i?B?|B|ms|s|min|k)\b)?//g' |
		grep -oE '[A-Za-z_]+' | grep -vxE '([KMG]i)?B|m?s'
}

# run_page PAGE exact|alike: each command succeeds, and prints the lines below it, or at least every word of them.
run_page() {
	local out=$WSEST_TOP/build/out/manual/$1 command shown missing
	mkdir -p "${out%/*}" examples
	: >"$out"
	awk '/^```/ { inside = /console/; next } !inside || /^\.\.\.$/ { next }
		/^\$ / { file = sprintf("examples/%02d", ++n) } { print >file }' "$WSEST_TOP/Documentation/$1"
	for shown in examples/*; do
		command=$(sed -n '1s/^\$ //p' "$shown")
		LC_ALL=C.UTF-8 bash -o pipefail -c "sudo() { \"\$@\"; }; $command" >printed 2>&1 </dev/null || fail "$command: $(cat printed)"
		printf '$ %s\n' "$command" | cat - printed >>"$out"
		if [ "$2" = exact ]; then
			missing=$(sed 1d "$shown" | grep -vxFf printed | grep .)
		else
			missing=$(sed 1d "$shown" | wording | grep -vxFf <(wording <printed))
		fi
		[ -z "$missing" ] || fail "$command did not print: $missing"
	done
}
