#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest export, read by promtool and by a real Prometheus on the guest's loopback.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

test_file_passes_promtool_and_names_things() {
	local id
	id=$(printf 'cd%.0s' {1..32})
	start within system.slice/web.service workload size=16 hot=8 rate=20000
	start within "machine.slice/libpod-$id.scope/init" workload size=4
	start within $'a "b\\ \e\xff' workload size=4
	wsest export --once -w 1s -i 0.25s -o wsest.prom || fail export failed
	promtool check metrics <wsest.prom || fail promtool refuses it
	expect_bytes 8 "$(sed -n 's/^wsest_working_set_bytes{cgroup=".system.slice.web.service",unit="web.service"} //p' wsest.prom)"
	expect_in "^wsest_resident_bytes.*,container=\"$id\"" "$(cat wsest.prom)"
	grep -qF '{cgroup="/a \"b\\ \\x1b\\xff"}' wsest.prom || fail "$(grep /a wsest.prom)"
	expect_same wsest.prom "$(ls)"
}

scraped() {
	get '9090/api/v1/query?query=wsest_working_set_bytes%20and%20wsest_warming==0' | jq -e '.data.result[0]' >result &&
		[ -s result ] # jq 1.6 takes no input for success
}

serves() {
	get 9742/metrics | grep -q "$1"
}

test_prometheus_scrapes_cgroups_as_they_come() {
	echo '{scrape_configs: [{job_name: wsest, scrape_interval: 2s, static_configs: [{targets: ["127.0.0.1:9742"]}]}]}' >config
	prometheus --config.file=config --storage.tsdb.path=data --web.listen-address=127.0.0.1:9090 2>/dev/null &
	env wsest export -w 2s -i 0.5s 2>/dev/null &
	eventually serves '^wsest_up 1'
	expect_in ' 0100007F:260E ' "$(cat /proc/net/tcp)"
	expect_error 1 'cannot listen .* in use' wsest export
	start within late.service workload size=16 hot=12 rate=10000
	eventually serves 'wsest_working_set_bytes.*late.* 12[0-9]\{6\}$'
	eventually scraped
	expect_same late.service "$(jq -r .metric.unit result)"
	eventually eval 'scraped && jq -e ".value[1] | tonumber | . > 12.5e6 and . < 13e6" result >/dev/null'
}

run_tests
