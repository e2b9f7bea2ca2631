#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The manual against the tool.  The examples that need the module are in ../real/manual_test.sh.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/manual.sh
. "$WSEST_TOP/selftests/lib/manual.sh"
pages=("$WSEST_TOP"/README.md "$WSEST_TOP"/Documentation/*.md)

test_examples_of_traces() {
	run_page traces.md exact
}

# A wrong flag is refused before --help is reached.
test_every_command_that_is_shown_is_understood() {
	local words
	sed -nE 's/^(    |\$ )(.*\| )?(sudo )?wsest ([a-z]+ ?[^#|>&]*).*/\4/p' "${pages[@]}" | sed 's/ -- .*//' >commands
	expect "$(wc -l <commands) > 20"
	while read -r -a words; do
		wsest "${words[@]}" --help >/dev/null
	done <commands
}

test_links_lead_somewhere() {
	local page link file
	for page in "${pages[@]}"; do
		while read -r link; do
			file=${page%/*}/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			[ -e "$file" ] || fail "$page: no $link"
			[[ $link != *'#'* ]] || sed -nE 's/^#+ //; T; s/[^A-Za-z0-9 _-]//g; s/ /-/g; p' "$file" | grep -qix -- "${link#*#}" ||
				fail "$page: no $link"
		done < <(grep -oP '\]\(\K(?!http)[^)]+' "$page")
	done
}

run_tests
