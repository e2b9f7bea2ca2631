#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests of the page cache, after tap.sh.

# expect_limit ADVICE LEAST MOST: the limit in the file ADVICE.json is in this range of MiB, and is the sum of its terms.
expect_limit() {
	echo "# ${1##*/}: $(jq -r '[.limit_terms[] | "\(.name) \(.bytes / 1048576 | round)"] + [.caveats // empty] | join(", ")' "$1.json")"
	expect "$(jq .limit_bytes "$1.json") >= $2 * M && $(jq .limit_bytes "$1.json") <= $3 * M"
	expect_same true "$(jq '([.limit_terms[].bytes] | add) == .limit_bytes' "$1.json")"
}
