#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: wsest cold --peak on a job of workloads/stages.py, against its construction and the kernel's high-water mark.

# true_rss COMMAND...: in bytes.
true_rss() {
	perl -e 'system @ARGV; my $usage = "\0" x 144; require "syscall.ph"; syscall(SYS_getrusage(), -1, $usage);
		print 1024 * (unpack "q5", $usage)[4], "\n"' "$@"
}

# A first row is right if it is the best to release, and names a line at which that may be done.
# judge_peak SEED PYTHON [numpy]: a line of JSON that says what was right.  The saving is tried by making the change.
judge_peak() {
	local truth
	truth=$("$WSEST_TOP/selftests/workloads/stages.py" "$1" "${@:3}")
	command wsest cold --peak -o rows.json -- "$2" job.py 2>said || tail -5 said >&2
	! grep -q malloc_trim said || sed -i 's/del part[0-9]$/&; import ctypes; ctypes.CDLL(None).malloc_trim(0)/' fixed.py
	jq -cs --argjson truth "$truth" --argjson seed "$1" --rawfile said said \
		--argjson peak "$(true_rss "$2" job.py)" --argjson fixed "$(true_rss "$2" fixed.py)" '
		def line: capture("job.py:(?<line>[0-9]+)$").line | tonumber;
		.[0] as $first | { $seed,
		peak_is_right: ((map(.resident_bytes) | add) / $peak - 1 | fabs < 0.05),
		line_is_right: ($said | gsub("\\s+"; " ") | test("job.py:\($truth.peak_line), after")),
		first_is_right: (if $truth.best == [] then $first.saving_bytes < 0.02 * $peak
			else any($truth.best[]; .[0] == ($first.stack[0] | line) and .[1] <= ($first.last_use // "" | line)) end),
		last_use_is_exact: ($truth.best == [] or ([($first.stack[0] | line), ($first.last_use // "" | line)] | IN($truth.best[]))),
		saving_is_kept: ($first.saving_bytes - ($peak - $fixed) | fabs < 0.1 * $peak),
		dead_is_dead: all(.[] | select(.stack[0] | line | IN($truth.alive[])); .dead_bytes < 0.02 * $peak) }' rows.json
}
