#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Recordings, and reports of them.  fixtures/README.md says what the fixture is.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/browser.sh
. "$WSEST_TOP/selftests/lib/browser.sh"
fixture=$WSEST_TOP/selftests/fixtures/version-1.wsest

# recording NAME WSS-MIB...: a second for each size, with only the columns that matter.
recording() {
	printf '#wsest-recording\t1\n#target\t7\n#command\t%s\n' "$1"
	printf 'samples\ttime_ms\twindow_ms\twss_bytes\trss_bytes\ta_later_column\tstate\n'
	shift
	printf '%s\n' "$@" | awk '{ printf "%d\t%d\t1000\t%d\t%d\tx\tlive\n", NR, NR * 1000, $1 * 2^20, 2^30 }'
}

# doubts_beside_reader PAGES: the advice's notes on 100 MiB in use, while another reader hides so many pages a second.
doubts_beside_reader() {
	recording a 100 100 100 100 100 100 | awk -v OFS='\t' -v pages="$1" '/^samples/ { print $0, "caveats", "hidden_total"; next }
		/^[0-9]/ { print $0, "other-reader", pages == "unknown" ? "" : $1 * pages; next } { print }' >reader.wsest
	wsest advise --json reader.wsest | jq -c '[.notes[].code]'
}

test_another_reader_matters_by_how_much_it_hides() {
	expect_not_in cannot-see "$(doubts_beside_reader 512)"
	expect_in cannot-see "$(doubts_beside_reader 5120)"
	expect_in cannot-see "$(doubts_beside_reader unknown)"
}

# request_beside CACHE-MIB LIMIT-HITS: it starts with 100 MiB, and then holds 40 and rereads 50 of files, of which so much is charged to it.
request_beside() {
	recording a 40 40 40 40 40 40 | awk -v OFS='\t' -v M=1048576 -v cache="$1" -v hits="$2" '
		/^samples/ { print $0, "charge_bytes", "charge_anon_bytes", "cache_bytes", "peak_charge_bytes", "read_reuse_bytes", "read_reuse_high_bytes", "limit_hits_total"; next }
		/^1/ { print $0, 100 * M, 100 * M, 0, 100 * M, 0, 0, 0; next }
		/^[0-9]/ { print $0, (40 + cache) * M, 40 * M, cache * M, 100 * M, 50 * M, 50 * M, hits; next } { print }' >start.wsest
	wsest advise --json start.wsest | jq '.request_bytes / 1048576'
}

test_cache_that_came_after_the_peak_is_not_added_to_it() {
	expect_same '100 130 150' "$(request_beside 50 0) $(request_beside 20 0) $(request_beside 50 1)"
}

# notes_on_start MIB...: of a command that still runs, and that held so much in each second.  It uses all of that, or $used bytes.
notes_on_start() {
	recording a "$@" | awk -v OFS='\t' -v used="${used:-}" '/^#target/ { print "#from_start", 1 }
		/^samples/ { print $0, "held_bytes", "wss_anon_bytes", "wss_shmem_bytes"; next }
		/^[0-9]/ { print $0, $4, used ? used : $4, 0; next } { print }' | wsest advise --json - | jq -c '[.notes[].code]'
}

# Each has a peak of 90 MiB in its start-up, which hides any later rise.
test_a_start_up_that_ends_late_is_not_safe() {
	expect_not_in too-brief "$(notes_on_start 20 90 90 20 20 40 40 40 40 40 40 40 40 40 40 40)"
	expect_not_in too-brief "$(notes_on_start 20 90 90 20 40 60 40 60 40 60 40 60 40 60 40 60)"
	expect_in too-brief "$(notes_on_start 20 90 90 20 20 20 20 20 20 20 20 20 20 40 40 40)"
	expect_in too-brief "$(notes_on_start 20 20 20 20 20 90 90 90 90 90 90 90 90 20 20 20)"
	expect_not_in too-brief "$(notes_on_start 20 90 90 40 40 40 40 40 40 40 40 40 40 40 40 40.2)"
	expect_in too-brief "$(used=8192 notes_on_start 20 90 90 40 40 40 40 40 40 40 40 40 40 40 40 40.2)"
}

# limit_of_reader WRITTEN-MIB DOUBT-MIB [IDLE-MAPPED-MIB]: it holds 20 MiB, and rereads 100 of the 400 that it has read.  The disk reads 1 MiB ahead.
limit_of_reader() {
	recording a 20 20 20 20 20 20 | awk -v OFS='\t' -v M=1048576 -v written="$1" -v doubt="$2" -v mapped="${3:-0}" '
		/^#target/ { print "#readahead_bytes", M }
		/^samples/ { print $0, "held_bytes", "rss_anon_bytes", "rss_shmem_bytes", "cache_bytes", "mapped_reuse_bytes",
			"read_reuse_bytes", "read_reuse_high_bytes", "disk_written_bytes"; next }
		/^[0-9]/ { $5 = (20 + mapped) * M; print $0, 20 * M, 20 * M, 0, 400 * M, 0, 100 * M, (100 + doubt) * M, written * M; next } { print }' |
		wsest advise --json - | jq '(.limit_bytes - (.limit_terms[] | select(.name == "margin").bytes)) / 1048576'
}

test_room_for_streams_follows_the_writes_and_is_shared_with_the_doubt() {
	expect_same '122 126 126 130' "$(limit_of_reader 0 0) $(limit_of_reader 50 0) $(limit_of_reader 50 5) $(limit_of_reader 50 10)"
}

test_idle_code_has_room_beside_the_pages_that_are_read_again() {
	expect_same '136 138' "$(limit_of_reader 0 10 6) $(limit_of_reader 0 10 300)"
}

# The samples that came while the tool was held up have no accounts, and the first may be one of them.
test_a_recording_is_old_only_if_it_lacks_columns() {
	recording a 9 9 9 >old.wsest
	sed -E 's/^samples.*/&\tpeak_held_bytes/; s/^1.*/&\t/; s/^[23].*/&\t9000000/' old.wsest >new.wsest
	expect_in old-recording "$(wsest advise --json old.wsest)"
	expect_not_in old-recording "$(wsest advise --json new.wsest)"
}

# write_scan STATE: a program scans 400 MiB, and goes back to 80 of them.  In its last second, 600 other old pages are used.
write_scan() {
	printf '#wsest-recording\t1\n#target\t7\n#from_start\t1\n'
	printf 'time_ms\twindow_ms\twss_bytes\trss_bytes\tfirst_seen_total\tcache_first_read_total\tread_bytes\tstate\n'
	awk -v OFS='\t' -v M=1048576 -v state="$1" 'BEGIN { for (s = 1; s <= 10; s++) {
		print s * 1000, 1000, 8 * M, 8 * M, 2048, 102400, s * 400 * M, s < 10 ? "live" : state
		print "#table\tmrc\n#\tmemory_bytes\tmisses_per_s\tmisses_low_per_s\tmisses_high_per_s\tmisses\tmisses_low\tmisses_high\telapsed_ms\tlower_bound"
		for (size = 60; size <= 420; size += 30) {
			misses = size == 420 ? 0 : 20000 * (size < 80 ? s : 1) + 600 * (s == 10)
			print "#", size * M, 0, 0, 0, misses, misses, misses, s * 1000, 0
		}
		print "#end\tmrc" } }'
} >scan.wsest

test_a_shutdown_is_no_reason_to_keep_what_was_scanned() {
	write_scan exited
	expect "$(wsest advise --json scan.wsest | jq .recommended_bytes) < 100 * M"
	write_scan live
	expect "$(wsest advise --json scan.wsest | jq .recommended_bytes) > 350 * M"
}

# files_of_stream REREAD-PAGES: the curve asks for all the 400 MiB that were read.
files_of_stream() {
	write_scan live
	awk -v OFS='\t' -v pages="$1" '/^time_ms/ { print $0, "cache_reread_total", "rss_anon_bytes", "rss_shmem_bytes"; next }
		/^[0-9]/ { print $0, pages, $4, 0; next } { print }' scan.wsest | wsest advise --json - | jq '.files_in_use_bytes / 1048576'
}

test_of_a_stream_only_what_was_read_again_is_needed() {
	expect "$(files_of_stream 1024) == 4 && $(files_of_stream 10240) > 350"
}

test_version_1_opens_whole() {
	wsest report "$fixture" --json >rows 2>warnings
	expect_same '' "$(cat warnings)"
	expect_same "$(awk -F'\t' '/^[0-9]/ { print $8 }' "$fixture")" "$(jq .wss_bytes rows)"
	wsest report "$fixture" >page
	for part in 'Mean WSS by window' 'Faults by memory size' 'Use by address' 'phase changes +[12]' '16M +64M .*\[anon\]'; do
		expect_in "$part" "$(cat page)"
	done
	expect "near($(wsest advise "$fixture" --json | jq .p50_wss_bytes), 16 * M, 512 * K)"
}

# 100 MiB of page cache were first read, whatever the size of the pages that count them.
test_page_size_comes_from_the_recording() {
	local size
	for size in 4096 16384; do
		awk -F'\t' -v OFS='\t' -v size=$size '
			/^time_unix_ms/ { print "#page_bytes", size; for (i = 1; i <= NF; i++) counts[i] = $i ~ /^(allocated|first_seen|cache_first_read)_total/; cache = 16 }
			/^[0-9]/ { $cache = 100 * 2^20 / 4096; for (i in counts) if (counts[i] && $i != "") $i = int($i / 4) * 4 * 4096 / size }
			{ print }' "$fixture" >$size.wsest
		wsest advise $size.wsest --json | jq '.curve[-1].memory_bytes' >$size.all
	done
	expect "$(cat 4096.all) > 100 * M && near($(cat 16384.all) / $(cat 4096.all), 1, 0.03)"
	expect "$(wsest advise <(grep -v '^#page_bytes' 16384.wsest) --json | jq '.curve[-1].memory_bytes') < 100 * M"
	expect_error 0 'damaged lines are left out' wsest report <(sed 's/^#page_bytes.*/#page_bytes\t1000/' 4096.wsest)
}

test_any_cut_keeps_every_whole_sample() {
	local whole
	for length in $(seq 2000 1531 "$(wc -c <"$fixture")"); do
		head -c "$length" "$fixture" >cut.wsest
		whole=$( (cat cut.wsest && echo '#') | sed '$d' | grep -c '^[0-9]')
		expect_same "$whole" "$(wsest report cut.wsest --json 2>/dev/null | wc -l)"
		wsest report cut.wsest >/dev/null 2>&1 || fail "no report at $length"
	done
	expect_error 0 'damaged lines are left out, from line 6' wsest report <(recording a 1 2 3 | sed '6s/\t/ /')
	expect_same 3 "$(wsest report <( (recording a 1 2 3 && head -c 4096 /dev/zero) | gzip) --json 2>/dev/null | wc -l)"
}

test_other_files_are_refused() {
	expect_error 1 'not a recording' wsest report /etc/passwd
	expect_error 1 'format version 99.*upgrade' wsest report <(printf '#wsest-recording\t99\n')
	expect_error 1 'no samples' wsest advise <(recording a | head -4)
}

test_damaged_archive_is_an_error() {
	gzip -c "$fixture" >packed
	expect_error 1 'gzip data is damaged' wsest report <(perl -0777 -pe 'vec($_, 8 * (length() - 6), 1) ^= 1' packed)
	expect_error 1 'cut off' wsest advise <(head -c -200 packed)
}

test_results_that_a_spreadsheet_saved_give_the_same_plot() {
	local edit
	seq 9000 | awk '{ print $1 * $1 % 1500 }' | wsest analyze - --policy ws,lru --at 10,100,1000 --format csv >plain 2>/dev/null
	mkdir saved
	wsest report plain >expected
	# shellcheck disable=SC2016 # Perl's
	for edit in 's/[^,\n]+/"$&"/g; s/\n/\r\n/; s/^/\xef\xbb\xbf/ if $. == 1' 'tr/,./;,/' 'tr/,/\t/' \
		's/\n/,,\n/; print "My results,,\n,,\n" if $. == 1' '$_ = join(",", reverse split /[,\n]/) . "\n"' \
		's/(?<![\d.])(\d)(\d{3})(?![\d.])/"$1,$2"/g' 'tr/,./;,/; s/(?<![\d,])(\d)(\d{3})\b/$1.$2/g' \
		's/\b\d+\.\d+/"\"" . $& =~ tr|.|,|r . "\""/ge'; do
		perl -pe "$edit" plain >saved/plain
		wsest report saved/plain | cmp -s - expected || fail "another plot after: $edit"
	done
	expect_error 1 "the mark in '1.234' may be" wsest report <(printf 'time;size\n1.234;5\n')
}

test_statistics_and_pooling() {
	recording one 10 30 10 30 >a
	recording two 40 40 100 100 >b
	wsest advise a b --json >advice
	expect_same '20 40 10 30 30' "$(head -1 advice |
		jq '.mean_wss_bytes, .mean_plus_2_sigma_bytes, .p50_wss_bytes, .p95_wss_bytes, .peak_wss_bytes | . / 1048576' | xargs)"
	expect "$(head -1 advice | jq .fixed_shares_bytes) == (90 + 2 * (10 + 30)) * M"
	expect "near($(head -1 advice | jq .pool_bytes), (90 + 2 * sqrt(10^2 + 30^2)) * M, 1)"
	expect_in 'mean WSS +20 MiB to 70 MiB \(\+250%\)' "$(wsest report a b)"
}

test_page_draws_and_zooms_offline() {
	wsest report "$fixture" "$fixture" -o page.html
	expect_same 0 "$(grep -c sourceMappingURL page.html)"
	expect_same 0 "$(browse page.html 'return document.querySelectorAll("[src], [href]").length')"
	expect_same '1 true 2' "$(browse page.html 'const count = query => document.querySelectorAll(query).length;
		return [count("article"), count("figure.chart") == count("figure.chart .dygraph-xlabel"), count(".heat canvas")].join(" ")')"
	# Dragging across the first chart must move the time axis of the second.
	expect_same true "$(browse page.html 'const plots = document.querySelectorAll(".plot"), box = plots[0].getBoundingClientRect();
		const before = plots[1].textContent, canvas = plots[0].querySelectorAll("canvas")[1];
		for (const [type, x] of [["mousedown", 200], ["mousemove", 300], ["mouseup", 300]])
			canvas.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: box.left + x, clientY: box.top + 60 }));
		return plots[1].textContent != before')"
}

test_flame_graph_keeps_the_callers_when_zoomed_and_goes_back() {
	expect_error 7 make_cold wsest cold --source proc -w 0.5s -o page.html -- sites 2
	expect_same 'true all,main false true' "$(browse page.html 'const bars = () => [...document.querySelectorAll(".bar")];
		const names = () => bars().map(bar => bar.textContent), before = names().join(), seen = [names().includes("make_hot")];
		bars().find(bar => bar.textContent == "make_cold").click();
		seen.push(names().filter(name => name == "main" || name == "all"), names().includes("make_hot"));
		document.dispatchEvent(new KeyboardEvent("keydown", { key: "Escape" }));
		return [...seen, names().join() == before].join(" ")')"
}

# The knee's label says where its line belongs, and the ticks of the axis say where that is.
test_marks_fall_where_the_axis_says() {
	{
		recording a 1 2
		printf '#table\tcurve\n#\twindow_ms\twss_bytes\n'
		printf '#\t%s\t%s\n' 100 1000000 1000 2000000 10000 90000000 100000 91000000
		printf '#end\tcurve\n'
	} >knee.wsest
	wsest report knee.wsest -o page.html
	sed -i 's|<title>|<script>dashes = []; { const plain = CanvasRenderingContext2D.prototype.moveTo;\
		CanvasRenderingContext2D.prototype.moveTo = function (x, y) { if (this.getLineDash().length) dashes.push([this.canvas, x]); plain.call(this, x, y) } }</script>&|' page.html
	expect "near($(browse page.html 'const figure = [...document.querySelectorAll("figure")].find(f => f.textContent.includes("dashed: knee 10 s"));
		const tick = [...figure.querySelectorAll(".dygraph-axis-label-x")].find(e => e.textContent == "10 s").parentNode;
		return dashes.find(([canvas]) => figure.contains(canvas))[1] - tick.offsetLeft - tick.offsetWidth / 2'), 0, 2)"

	LC_ALL=C wsest report knee.wsest | grep -A13 '^Mean WSS by window' >chart
	expect_in 'window +100ms +1s +10s' "$(tail -1 chart)"
	expect_same "$(sed -n 13p chart | grep -bo + | sed -n '4s/:.*//p')" "$(sed -n 11p chart | grep -bo : | cut -d: -f1)"
}

# gaps: of the numbers on stdin, the distinct steps from each to the next.
gaps() {
	awk 'NR > 1 { print $1 - last } { last = $1 }' | sort -u | wc -l
}

test_terminal_ticks_are_even_and_zero_is_level_with_its_tick() {
	local size
	for size in 7 33 100 650; do
		# shellcheck disable=SC2046 # one argument for each sample
		recording a $(seq $size) | sed 's/1073741824/0/; s/a_later_column/missing_per_s/; s/\tx\t/\t0\t/' >ramp.wsest
		LC_ALL=C wsest report ramp.wsest | grep -A13 '^Working set and resident' >chart
		expect_same 1 "$(grep -n '^ *[0-9.]*[BKMG]+' chart | cut -d: -f1 | gaps)"
		expect_same 1 "$(sed -n 13p chart | grep -bo + | sed 1d | cut -d: -f1 | gaps)"
	done
	# Braille's dots 2 and 5 are the third row from below, where a cell's tick is.
	expect_in '^ +0┤ *⠐?⠒+⠂?$' "$(LC_ALL=C.UTF-8 wsest report ramp.wsest | grep -A11 '^Missing-page rate' | tail -1)"
}

test_report_opens_with_the_answer() {
	expect_in '^Verdict: provisional Give it a request of 67 MiB.* lacks the peak from before the watch' "$(wsest report "$fixture" | sed 1,2d | xargs -d '\n' | tr -s ' ')"
	expect_in '^ +\[anon\] [|│]' "$(wsest report "$fixture")"
	cp "$fixture" other.wsest
	wsest report "$fixture" other.wsest >both
	expect_same 'Change from the first to the second' "$(sed -n 3p both)"
	expect_in 'version-1.wsest: WSS .*other.wsest: WSS' "$(grep -A2 '^Working set and resident' both | xargs -d '\n')"
}

# service HEAP-MIB LIBRARY MIB...: anonymous memory over time, in a process whose mappings end so.
service() {
	printf '#wsest-recording\t1\n#target\t7\ntime_ms\twindow_ms\twss_bytes\trss_bytes\trss_anon_bytes\tpeak_held_bytes\tprocesses\tstate\n'
	printf '%s\n' "${@:3}" | awk '{ printf "%d\t1000\t%d\t%.0f\t%.0f\t%.0f\t1\tlive\n", NR * 1000, 2^24, $1 * 2^20, $1 * 2^20, $1 * 2^20 }'
	printf '#table\tmaps\n#\trange\trss_bytes\tpid\tname\n#\t%x-100000000\t%d\t7\t[anon]\n' $(((4096 - $1) << 20)) $(((${*: -1} - 30) << 20))
	printf '#\t7f0000000000-7f0000100000\t4096\t7\t/usr/lib/%s\n#end\tmaps\n' "$2"
}

test_heap_that_fills_up_is_no_leak() {
	local notes='[.verdict, (.notes[].code | select(test("grow|heap|garbage|level")))] | join(" ")'
	wsest advise --json <(service 768 libjvm.so 100 200 300 400 500) >advice
	expect_same 'provisional heap-filling heap-follows-limit garbage-collected' "$(jq -r "$notes" advice)"
	expect "$(jq .limit_bytes advice) > (768 + 30) * M"
	expect_in 'now 768 MiB.* -Xmx' "$(cat advice)"
	expect_same 'unsafe growing garbage-collected' "$(wsest advise --json <(service 256 libjvm.so 100 200 300 400 500) | jq -r "$notes")"
	expect_same 'unsafe growing' "$(wsest advise --json <(service 768 libc.so 100 200 300 400 500) | jq -r "$notes")"
	expect_same 'provisional levelling' "$(wsest advise --json <(service 768 libc.so 100 400 480 500 507) | jq -r "$notes")"
}

test_a_long_start_up_with_a_peak_hides_no_leak() {
	local from_start='2a #from_start\t1'
	expect_in levelling "$(wsest advise --json <(service 768 libc.so 50 160 160 160 160 160 100 101 102 103 104 105 106 107 108 109 | sed "$from_start") | jq '.notes[].code')"
	expect_not_in 'levelling|growing' "$(wsest advise --json <(service 768 libc.so 50 160 160 160 160 160 100 100 100 100 100 100 109 109 109 109 | sed "$from_start"))"
}

# 100 MiB and 15 KB a second, for 30 s.  The limit leaves a margin of 10%, which lasts about 12 minutes.
test_slow_growth_is_told_with_the_time_that_is_left() {
	# shellcheck disable=SC2046 # one argument for each sample
	service 768 libc.so $(seq 30 | awk '{ print 100 + $1 * 15000 / 2^20 }' | sed '$s/.*/101/') | sed '/^30000/d' >slow
	wsest advise slow --json >advice
	expect_same 'provisional growing' "$(jq -r '.verdict, .notes[0].code' advice | xargs)"
	expect "near($(jq .growth_bytes_per_s advice), 15000, 1500) && near($(jq .limit_reached_ms advice), 12 * 60000, 2 * 60000)"
}

# The parts that wsest knows of are 40 MiB of a charge of 100, with 10 of page cache.
test_charge_that_nothing_explains_is_kept() {
	{
		printf '#wsest-recording\t1\n#target\tcgroup:/a\ntime_ms\twindow_ms\twss_bytes\tcharge_bytes\tcharge_anon_bytes\tcache_bytes\tprocesses\tstate\n'
		seq 9 | awk '{ printf "%d\t1000\t%d\t%d\t%d\t%d\t1\tlive\n", $1 * 1000, 2^20, 100 * 2^20, 40 * 2^20, 10 * 2^20 }'
	} >unknown
	expect_same '90 50 90' "$(wsest advise unknown --json | jq '.kept_bytes, .other_bytes, .request_bytes | . / 1048576' | xargs)"
}

# Independent uses with the chances of "workload skew=5".  Theory gives the curves of both policies.
test_sizes_allow_for_random_replacement() {
	awk 'function size(kind, window,   i, rate, stay) {
			pages = misses = 0
			for (i = 0; i < 24576; i += 8) {
				rate = 5000 / 8 * (((i + 8) / 24576) ^ 0.2 - (i / 24576) ^ 0.2)
				stay = kind == "lru" ? 1 - exp(rate * window > 500 ? -500 : -rate * window) : rate * window / (1 + rate * window)
				pages += 8 * stay; misses += 8 * rate * (1 - stay)
			}
		}
		BEGIN {
			printf "#wsest-recording\t1\ntime_ms\twss_bytes\trss_bytes\tallocated_total\n"
			printf "0\t1\t%d\t24576\n100000\t1\t%d\t24576\n", 96 * 2^20, 96 * 2^20
			printf "#table\tmrc\n#\tmemory_bytes\tmisses_high\telapsed_ms\tlower_bound\n"
			for (window = 0.05; window < 400; window *= 1.15) {
				size("lru", window)
				printf "#\t%d\t%d\t100000\t0\n", pages * 4096, misses * 100
			}
			print "#end\tmrc"
			size("random", 20)
			print misses, pages * 4096 >"truth"
		}' >skewed
	read -r budget bytes <truth
	expect "near($(wsest advise skewed --json --faults-per-s "$budget" | jq .recommended_bytes) / $bytes, 1.03, 0.03)"
}

# The page's text is compared with the data of its plots, as the browser has them.
test_text_and_plots_agree_for_each_verdict() {
	local file
	service 768 libc.so 100 200 300 400 500 >unsafe
	cp "$fixture" provisional
	awk -F'\t' -v OFS='\t' '/^time_unix_ms/ { print $0, "peak_held_bytes"; next } /^[0-9]/ { print $0, 1; next } 1' "$fixture" >safe
	# shellcheck disable=SC2046 # one argument for each sample
	recording a $(seq 86400 | awk '{ print $1 == 50001 ? 900 : 10 + $1 % 7 }') >long
	for file in safe provisional unsafe long; do
		wsest report $file -o page.html
		expect_same "${file/long/provisional} true true true" "$(browse page.html 'const fact = name => [...document.querySelectorAll("dt")].find(e => e.textContent == name)?.nextSibling.textContent;
			const bytes = text => parseFloat(text) * { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 }[text.match(/[KMG]iB/)[0]];
			const near = (a, b) => Math.abs(a / b - 1) < 0.01;
			const charts = [...document.querySelectorAll("figure.chart script")].map(e => JSON.parse(e.text));
			const top = index => Math.max(...charts[0].series[index].points.map(point => point[1]));
			const mark = charts.flatMap(chart => chart.marks).find(each => each.label.startsWith("recommended"));
			return [document.querySelector("h2").textContent.split(" ")[1], near(bytes(fact("peak WSS")), top(0)),
				near(bytes(fact("peak RSS")), top(1)),
				mark ? near(bytes(fact("recommended")), mark.x) : !fact("recommended")].join(" ")')"
	done
}

test_zoom_moves_the_heat_map_and_goes_back() {
	wsest report "$fixture" -o page.html
	expect_same 'true true' "$(browse page.html 'const axes = () => [...document.querySelectorAll(".plot, .times")].map(e => e.textContent).join();
		const times = document.querySelector(".times"), before = axes(), first = times.textContent;
		const plot = document.querySelector(".plot"), box = plot.getBoundingClientRect(), canvas = plot.querySelectorAll("canvas")[1];
		const send = (type, x) => canvas.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: box.left + x, clientY: box.top + 60 }));
		send("mousedown", 200); send("mousemove", 300); send("mouseup", 300);
		const moved = times.textContent != first;
		send("dblclick", 250);
		return [moved, axes() == before].join(" ")')"
}

test_each_recording_keeps_its_colour() {
	cp "$fixture" other.wsest
	wsest report "$fixture" other.wsest -o page.html
	expect_same '1 1 2' "$(browse page.html 'const colours = name => new Set([...document.querySelectorAll("figcaption b")]
			.filter(e => e.textContent.startsWith(name)).map(e => e.style.color)).size;
		return [colours("version-1"), colours("other"), colours("")].join(" ")')"
}

test_hover_gives_every_policy_a_value() {
	seq 5000 | awk '{ print $1 * $1 % 97 }' | wsest analyze - --policy lru,opt -o page.html 2>/dev/null
	expect_in '^lru (about )?[0-9.k]+ misses\|opt (about )?[0-9.k]+ misses$' "$(browse page.html 'const plot = document.querySelector(".plot"), box = plot.getBoundingClientRect();
		plot.querySelectorAll("canvas")[1].dispatchEvent(new MouseEvent("mousemove", { bubbles: true, clientX: box.left + 330, clientY: box.top + 60 }));
		return [...document.querySelector("figcaption").querySelectorAll("b")].map(e => e.textContent).join("|")')"
}

test_pool_is_never_below_what_cannot_leave() {
	service 768 libc.so 222 222 222 >a
	service 768 libc.so 40 40 40 >b
	expect_same '222 262 40 262' "$(wsest advise a b --json | jq '.request_bytes, .pool_bytes | . / 1048576' | xargs)"
}

test_band_is_drawn_where_wss_is_an_estimate() {
	recording a 100 100 100 >exact.wsest
	sed 's/a_later_column/wss_low_bytes\twss_high_bytes/; s/\tx\t/\t50000000\t400000000\t/' exact.wsest >thinned.wsest
	expect_in '░ 95%' "$(LC_ALL=C.UTF-8 wsest report thinned.wsest)"
	expect_not_in '░' "$(LC_ALL=C.UTF-8 wsest report exact.wsest)"
}

test_names_stay_text_in_every_report() {
	sed -e 's|^#command.*|#command\t</title><script>failure=1</script>\\033[2J\\377|' \
		-e 's|\[anon\]|</script><img\\040src=x\\040onerror=failure=2>|' "$fixture" >odd.wsest
	wsest report odd.wsest -o page.html
	expect_same '0 true' "$(browse page.html 'return document.images.length + " " + document.querySelector("h1").textContent.startsWith("<" + "/title>")')"
	expect_not_in $'\e' "$(wsest report odd.wsest)"
	wsest report odd.wsest -o picture.svg
	expect_not_in '<script' "$(cat picture.svg)"
}

test_pictures_and_results_of_analyze() {
	seq 5000 | awk '{ print $1 * $1 % 97 }' >trace
	for format in csv json; do
		wsest analyze trace --policy lru,opt --format $format >results
		expect_in 'Misses by memory .*lru .*opt' "$(wsest report results)"
	done
	wsest report results -o page.html
	expect_same 2 "$(browse page.html 'return document.querySelectorAll(".dygraph-xlabel").length')"
	wsest analyze trace -o picture.svg
	expect_in '^<svg .*width="680' "$(cat picture.svg)"
	wsest report "$fixture" -o picture.png
	expect_same PNG "$(head -c 4 picture.png | tail -c 3)"
}

test_a_days_peak_survives_thinning() {
	# shellcheck disable=SC2046 # one argument for each sample
	recording a $(seq 86400 | awk '{ print $1 == 50001 ? 900 : 10 }') >day
	wsest report day -o page.html
	expect_in ',943718400\]' "$(grep -o ',943718400\]' page.html)"
	expect "$(wc -c <page.html) < 2 * M"
}

test_rows_padded_by_a_spreadsheet() {
	local fixture=$WSEST_TOP/selftests/fixtures/version-1.wsest
	awk -F'\t' -v OFS='\t' '{ $90 = $90; print }' "$fixture" >padded
	expect_same "$(wsest advise "$fixture" --json)" "$(wsest advise padded --json 2>&1)"
}

test_small_file_that_unpacks_to_a_huge_table() {
	{ cat "$WSEST_TOP/selftests/fixtures/version-1.wsest"; printf '#table\tmaps\n'; yes $'#\t1\t2' | head -c 300M; } | zstd >packed
	expect_in 'a table has more than' "$(ulimit -v 200000 && wsest advise packed 2>&1)"
}

run_tests
