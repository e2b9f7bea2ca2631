#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The pages show only what was measured, and can be read.  report_test.sh has what else a report does.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/browser.sh
. "$WSEST_TOP/selftests/lib/browser.sh"
fixture=$WSEST_TOP/selftests/fixtures/version-1.wsest

# charts PAGE: the data of its charts, one on each line.
charts() {
	grep -oP '<figure class="chart"><script type="application/json">\K.*?(?=</script>)' "$1"
}

# WSS is 42 MiB for 10 s, is not measured for 10 s, is left over from then for 5 s, and is 82 for 10 s.
with_hole() {
	printf '#wsest-recording\t1\ntime_ms\twindow_ms\tinterval_ms\twss_bytes\twss_low_bytes\twss_high_bytes\twss_age_ms\trss_bytes\tmissing_per_s\tsource\tstate\n'
	seq "${1:-35}" | awk -v OFS='\t' '{ wss = ($1 > 25 ? 82 : 42) * 2^20; hole = $1 > 10 && $1 <= 20
		print $1 * 1000, 1000, 100, hole ? "" : wss, hole ? "" : wss - 2^20, hole ? "" : wss + 2^20, ($1 > 20 && $1 <= 25) * 9000, 100 * 2^20, hole ? "" : 5, "proc", "live" }'
}

test_what_was_not_measured_is_a_gap_and_in_no_mean() {
	with_hole >hole.wsest
	wsest report hole.wsest -o page.html
	expect_same '[[11000,null]] [[11000,null,null]] [[11000,null]]' "$(charts page.html | head -2 |
		jq -c '.series[0] | .points, (.band | select(length > 0)) | map(select(.[0] > 10000 and .[0] < 26000))' | xargs)"
	expect_same 62 "$(wsest advise --json hole.wsest | jq '.mean_wss_bytes / 1048576')"
	expect_same '' "$(LC_ALL=C wsest report hole.wsest | grep -A11 '^Working set and resident' | tail -9 | cut -c33-55 | tr -d ' \n-')"
	wsest report hole.wsest -o picture.svg
	expect_same 1 "$(grep -E 'stroke-width.{1,2}1\.6' picture.svg | sed -n 2p | grep -c ' L .* M .* L ')"
	expect_in 'last window +41 MiB to 43 MiB, 8 s before the end' "$(wsest report <(with_hole 18))"
}

# The laws hold for the module's fixture, and for recordings through /proc of seeded workloads.
test_figures_do_not_contradict_each_other() {
	local seed file
	RANDOM=1
	for seed in 1 2 3; do
		wsest advise --source proc -o $seed.wsest -- workload size=$((40 + RANDOM % 100)) hot=$((8 + RANDOM % 32)) skew=$((RANDOM % 2 * 5)) \
			rate=$((3000 + RANDOM)) huge=$((seed == 3)) seconds=4 &>/dev/null &
	done
	wait
	for file in {1,2,3}.wsest "$fixture"; do
		wsest report "$file" -o page.html
		expect_same 'true true true' "$(charts page.html | jq -s 'def values: .series[].points | map(.[1] | numbers);
			(map(select(.x.name == "window" and .y.unit == "bytes") | values | . == sort) | length == 1 and all),
			(map(select(.x.name == "memory") | values | . == (sort | reverse)) | length == 2 and all),
			(map(select(.x.name == "time").x) | unique | length == 1)' | xargs)"
		expect_same true "$(wsest advise --json "$file" | jq '.peak_wss_bytes <= .peak_rss_bytes and .mean_wss_bytes <= .peak_wss_bytes')"
	done
}

test_record_has_the_working_set_nearly_throughout() {
	workload size=16 hot=8 rate=20000 >/dev/null &
	wsest record --source proc -w 0.2s -d 3s -o run.wsest $! 2>/dev/null
	expect "$(wsest report --json run.wsest | jq -s 'map(select(.time_ms > 300) | if .wss_bytes then 1 else 0 end) | add / length') > 0.9"
}

# Text has a contrast of 4.5, the page is no wider than the screen, and on a laptop no table is cut off.
readable='const lightness = colour => colour.match(/[\d.]+/g).slice(0, 3).map(c => (c /= 255) <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)
		.reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
	const paper = e => getComputedStyle(e).backgroundColor == "rgba(0, 0, 0, 0)" ? paper(e.parentElement) : getComputedStyle(e).backgroundColor;
	const texts = [...document.body.querySelectorAll(":not(script)")].filter(e => [...e.childNodes].some(n => n.nodeType == 3 && n.data.trim()));
	const pale = texts.filter(e => Math.abs(Math.log(lightness(getComputedStyle(e).color) / lightness(paper(e)))) < Math.log(4.5));
	const cut = [...document.querySelectorAll(".wide")].filter(e => innerWidth > 1000 && e.scrollWidth > e.clientWidth);
	return [texts.length > 20, pale.length, document.documentElement.scrollWidth <= innerWidth, cut.length].join(" ")'

test_pages_can_be_read_in_both_browsers_on_a_laptop_and_a_phone() {
	local browser screen
	wsest report "$fixture" -o report.html
	wsest cold --peak -o peak.html -- python3 "$WSEST_TOP/selftests/workloads/report.py" &>/dev/null
	for browser in chromium firefox; do
		screen=1366x768 && expect_same 'true 0 true 0' "$(browse report.html "$readable")"
		screen=390x844 && expect_same 'true 0 true 0' "$(browse report.html "$readable")"
	done
	browser=chromium screen=1366x768 && expect_same 'true 0 true 0' "$(browse peak.html "$readable")"
	browser=firefox screen=390x844 && expect_same 'true 0 true 0' "$(browse peak.html "$readable")"
	expect_same true "$(charts peak.html | jq '.marks[0].label | startswith("peak")')"
	expect "$(charts peak.html | jq '[.series[0].band[] | .[2] - .[1]] | max') > 80 * M"
}

test_the_bars_are_the_ledger_and_all_plots_of_time_line_up() {
	wsest report "$fixture" -o page.html
	expect_same "$(wsest advise --json "$fixture" | jq -r '[.limit_terms[].name] | join(",")') true 3 true" "$(browse page.html '
		const names = [...document.querySelector(".stack").children].map(e => e.title.replace(/ [\d.]+ \w*B$/, ""));
		const plot = document.querySelector(".plot"), box = plot.getBoundingClientRect(), heat = document.querySelector(".map canvas");
		plot.querySelectorAll("canvas")[1].dispatchEvent(new MouseEvent("mousemove", { bubbles: true, clientX: box.left + 700, clientY: box.top + 60 }));
		const lefts = [...document.querySelectorAll(".cursor")].filter(e => e.style.display == "block").map(e => e.getBoundingClientRect().left);
		const before = plot.textContent, send = (type, x) => heat.dispatchEvent(new MouseEvent(type, { clientX: heat.getBoundingClientRect().left + x }));
		send("mousedown", 100); send("mouseup", 200);
		return [names, Math.max(...lefts) - Math.min(...lefts) < 3, lefts.length, plot.textContent != before].join(" ")')"
}

test_flame_graph_opens_in_view_and_works_by_keyboard() {
	expect_error 7 make_cold wsest cold --source proc -w 0.3s -o page.html -- sites 1
	expect_same 'true main true true' "$(screen=1366x768 browse page.html 'const bar = name => [...document.querySelectorAll(".bar")].find(e => e.textContent == name);
		const top = bar("make_cold").getBoundingClientRect().top, seen = [top < innerHeight];
		bar("all").focus();
		bar("all").dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }));
		seen.push(document.activeElement.textContent);
		bar("make_cold").click();
		bar("make_cold").dispatchEvent(new MouseEvent("mousemove", { clientX: 300, clientY: top }));
		return [...seen, bar("make_cold").getBoundingClientRect().top == top, /^make_cold: .* cold$/.test(document.querySelector(".tip").textContent)].join(" ")')"
}

# OPT is drawn as straight lines between its points, and each size is checked against its own replay.
test_a_traces_page_has_a_summary_units_and_opt() {
	seq 30000 | awk 'BEGIN { srand(1) } { print int(1500 * rand() ^ 3) }' >trace
	wsest analyze trace -o page.html 2>/dev/null
	expect_in 'references.*30000.*memory, in keys' "$(tr -d '\n' <page.html)"
	wsest analyze trace --policy opt --at 45,90,181,362,724 --json 2>/dev/null >exact
	expect "$(charts page.html | jq --slurpfile exact exact '.series[] | select(.name == "opt").points as $points | [$exact[] | .parameter as $x |
		($points | map(select(.[0] < $x))[-1]) as $a | ($points | map(select(.[0] >= $x))[0]) as $b |
		($a[1] + ($b[1] - $a[1]) * ($x - $a[0]) / ($b[0] - $a[0])) / .misses - 1 | fabs] | max') < 0.005"
	wsest analyze trace --policy lru,opt --at 300 -o one.html 2>/dev/null
	expect_same 2 "$(browse one.html 'const canvas = document.querySelector(".plot canvas"), pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		const count = colour => pixels.filter((_, i) => i % 4 == 0 && colour.every((c, j) => pixels[i + j] == c)).length;
		return [[0, 0x62, 0xa3], [0xb3, 0x59, 0]].filter(colour => count(colour) > 20).length')"
}

test_recordings_of_one_name_are_told_apart() {
	mkdir -p runs/old runs/new
	cp "$fixture" runs/old/app.wsest && cp "$fixture" runs/new/app.wsest
	expect_same 'old/app.wsest, and new/app.wsest' "$(wsest report runs/{old,new}/app.wsest | head -1)"
}

run_tests
