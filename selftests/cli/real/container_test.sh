#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The image under containerd and runc, with the DaemonSet's rights; Prometheus, with the rules; the dashboard's queries.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/containerd.sh
. "$WSEST_TOP/selftests/lib/containerd.sh"

after_each() {
	pkill -9 containerd
	clear_all
	umount -l /run
	rm -rf /var/log/{pods,containers}
}

# query EXPRESSION: the first value, if there is one.
query() {
	get "9090/api/v1/query?query=$(jq -rn --arg q "$1" '$q | @uri')" | jq -r '.data.result[0].value[1] // empty' | grep .
}

test_from_a_container_to_the_dashboard() {
	local id uid=0a1b2c3d-0000-1111-2222-333344445555 mounts=() mount expression
	id=$(printf 'ab%.0s' {1..32})
	mkdir -p /var/log/containers /var/log/pods/shop_web-5c7b9d-x2k4z_$uid/app
	ln -s /var/log/pods/shop_web-5c7b9d-x2k4z_$uid/app/0.log "/var/log/containers/web-5c7b9d-x2k4z_shop_app-$id.log"
	cp "$WSEST_TOP"/packaging/prometheus/{rules,alerts}.yaml .
	echo '{global: {scrape_interval: 2s, evaluation_interval: 2s}, rule_files: [rules.yaml, alerts.yaml],
		scrape_configs: [{job_name: wsest, static_configs: [{targets: ["127.0.0.1:9742"]}]}]}' >config
	prometheus --config.file=config --storage.tsdb.path=data --web.listen-address=127.0.0.1:9090 2>/dev/null &

	start_containerd io.containerd.grpc.v1.cri || fail no containerd
	ctr run -d --cgroup "/kubepods/pod$uid/$id" --memory-limit $((512 << 20)) localhost/workload:1 "$id" \
		workload size=32 hot=12 rate=10000 || fail no workload
	for mount in /sys/kernel/debug:/sys/kernel/debug:rw /sys/fs/cgroup:/host/cgroup:ro /var/log:/var/log:ro; do
		IFS=: read -r from to mode <<<"$mount"
		mounts+=(--mount "type=bind,src=$from,dst=$to,options=rbind:$mode")
	done
	ctr run -d --read-only --net-host --seccomp --cap-add CAP_SYS_ADMIN --cap-drop CAP_DAC_OVERRIDE "${mounts[@]}" \
		"$agent_image" agent wsest export -i 0.5s -w 2s || fail no agent
	eventually eval 'get 9742/healthz | grep -qx ok'
	eventually query 'workload:wsest_recommended_bytes:max{namespace="shop", workload="web", container_name="app"} < 15 * 2^20' >/dev/null
	expect "near($(query 'wsest_working_set_bytes{pod!=""}'), 12 * M, M / 2)"
	expect "near($(query 'wsest_safe_limit_bytes{pod!=""}'), 54 * M, 6 * M)"

	jq -r '.panels[].targets[].expr | gsub("\\$(namespace|workload)"; ".*")' "$WSEST_TOP/packaging/grafana/dashboard.json" >queries
	expect "$(wc -l <queries) > 10"
	while read -r expression; do
		eventually query "$expression" >/dev/null
	done <queries
	expect "near($(query fleet:wsest_limit_saving_bytes:7d), (512 - 54) * M, 8 * M)"
	wsest advise --prometheus http://127.0.0.1:9090 --json >row
	expect_same 'shop web app provisional' "$(jq -r '.namespace, .workload, .container_name, .verdict' row | xargs)"
	expect "near($(jq .saving_bytes row), (512 - 54) * M, 8 * M)"
	expect_in '^only .* of history' "$(jq -r .reason row)"
}

run_tests
