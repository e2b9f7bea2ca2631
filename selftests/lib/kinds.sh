#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: wsest cold on a program of workloads/parts.c, against its construction.

# judge_kinds SEED: a line of JSON for each part.  One seed in three has a window of its own.
# The headline gives the time and the window of the report, and so what was cold then.
judge_kinds() {
	local window=()
	(($1 % 3)) || window=(-w "$((300 + $1 * 7 % 12 * 100))ms")
	wsest cold "${window[@]}" -o "$1.json" -- parts "$1" >"$1.truth" 2>"$1.said"
	jq -c --slurpfile rows "$1.json" --slurpfile all "$1.truth" --rawfile said "$1.said" --argjson seed "$1" '
		def ms: split(" ") | (.[0] | tonumber) * (if .[1] == "s" then 1000 else 1 end);
		def bytes: split(" ") | (.[0] | tonumber) * ({ B: 1, KiB: 1024, MiB: 1048576 }[.[1]]);
		($said | gsub("\\s+"; " ")) as $text |
		($text | capture("(in the last|used for) (?<time>[0-9.]+ m?s)").time | ms) as $window |
		($text | capture("fter (?<time>[0-9.]+ m?s) of watching").time | ms) as $time |
		(($text | capture("steadily by (?<rate>[0-9.]+ [KMiB]+)").rate | bytes) // null) as $least |
		(($text | capture("(largest leak|fastest growth) is (at|in) (?<part>[^ ]+)").part) // null) as $named |
		def held($at): if $at < .start_ms then 0 elif .fate == "leaking" then .bytes * ($at - .start_ms) / (.length_ms - .start_ms) else .bytes end;
		def cold($at): if .fate == "cold" or .fate == "leaking" then held($at - $window) else 0 end;
		. as $part | ($rows | map(select(.stack[0] == $part.part))) as $own | ($own | max_by(.resident_bytes)) as $row |
		(($own | map(.margin_bytes) | add // 0) + .bytes / 50) as $margin | ($own | map(.cold_bytes) | add // 0) as $cold |
		{ $seed, part, fate, kind: $row.kind, is_due: ($time - .start_ms >= 3 * $window),
		  kind_is_right: all($own[]; .kind | IN(null, { hot: "hot", cold: "unused", leaking: "leak", "short-lived": "hot" }[$part.fate])),
		  headline_is_right: (($named == null or any($all[]; .part == $named and .fate == "leaking")) and
			($least == null or .fate != "leaking" or .start_ms > $time / 2 or .bytes * 1000 / (.length_ms - .start_ms) < $least)),
		  bounds_hold: (cold($time - 100 - if .fate == "cold" then .made_ms - .start_ms else 0 end) <= $cold + $margin and cold($time + 100) >= $cold - $margin) }' "$1.truth"
}

# count_kinds: the figures of a benchmark, from those lines.
count_kinds() {
	jq -rs 'def count(test): map(select(test)) | length; "parts all tried \(length)", "parts all wrong-kind \(count(.kind_is_right | not))",
		"parts all wrong-headline \(count(.headline_is_right | not))", "parts all within-bounds \(count(.bounds_hold))",
		"parts three-windows tried \(count(.is_due))", "parts three-windows with-kind \(count(.is_due and .kind))"'
}
