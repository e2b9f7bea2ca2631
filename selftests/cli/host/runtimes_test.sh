#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real language runtimes, measured through /proc.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
fetch=$WSEST_TOP/selftests/vm/fetch
workloads=$WSEST_TOP/selftests/workloads

test_leak_has_its_line_in_every_cpython() {
	local version versions=(3.11 3.12 3.13 3.14)
	for version in "${versions[@]}"; do
		"$fetch" "cpython-$version" >"$version.home" || fail "cannot fetch Python $version"
	done
	for version in "${versions[@]}"; do
		wsest cold --source proc -w 1.5s -o "$version.json" -- "$(cat "$version.home")/bin/python3" "$workloads/shop.py" 8 2>/dev/null &
	done
	wait
	for version in "${versions[@]}"; do
		expect_same "$version audit $workloads/shop.py:$(grep -n 'the leak' "$workloads/shop.py" | cut -d: -f1)" \
			"$version $(head -1 "$version.json" | jq -r '.stack[0]')"
	done
}

# -XX:MaxRAM has a JVM size its heap as it would under that limit.
test_limit_leaves_a_jvm_its_heap() {
	local java percent
	java=$(echo "$("$fetch" java)"/usr/lib/jvm/java-17-*/bin/java)
	echo 'class Hold { public static void main(String[] unused) throws Exception {
		byte[][] live = new byte[2860][102400]; Thread.sleep(1000); System.out.print(live[9][9] == 0 ? "" : "?"); } }' >Hold.java
	"${java}c" Hold.java || fail it does not compile
	for percent in '' -XX:MaxRAMPercentage=75.0; do
		JAVA_OPTS=-Xmx1g wsest advise --source proc --json -- "$java" -XX:MaxRAM=8g $percent Hold >"advice$percent"
		"$java" -XX:+UseSerialGC -XX:MaxRAM="$(jq .limit_bytes "advice$percent")" $percent Hold >log 2>&1 || fail "$(cat log)"
	done
	expect "$(jq .limit_bytes advice) > 4 * 286 * M && $(jq .limit_bytes advice-*) < $(jq .limit_bytes advice) / 2"
	expect_in 'Give it that size with -Xmx, and a limit of [0-9]+ MiB' "$(jq -r '.notes[].text' advice)"
	expect "$(wsest advise --source proc --json -- "$java" -Xmx400m Hold | jq .limit_bytes) < 2 * 286 * M"
}

run_tests
