#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest advise --prometheus, against a real Prometheus.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/history.sh
. "$WSEST_TOP/selftests/lib/history.sh"
long=$(printf 'a%.0s' {1..52})

owner() {
	echo "48 0 1 kube_$1_owner{namespace=\"ops\",$2=\"$3\",owner_kind=\"$4\",owner_name=\"$5\",owner_is_controller=\"true\"}"
}

cd "$scratch" || exit
{
	# The first pod needed the most.  The agent of the second has just restarted, and so has forgotten it all.
	replica shop web-7d9f8c6b54-x2k4z app 48 20 300 500 2000
	replica shop web-5c7b9d-bbbbb app 20 1 100 400 2000
	replica shop web-5c7b9d-bbbbb app 1 0 100 150 2000 provisional first-day
	replica shop web-5c7b9d-ccccc app 20 0 150 250 2000
	replica shop db-0 postgres 48 0 900 1100 4096
	replica shop db-1 postgres 48 0 900 0 4096 unsafe oom-killed
	replica shop young-5c7b9d-bbbbb app 5 0 50 80 512 provisional first-day
	replica shop cache-0 memcached 48 0 100 300 512 provisional cache-filling
	replica shop "$long-5c7b9bbbbb" app 48 0 10 30 0
	replica shop "$long-7d9f8ccccc" app 48 0 20 40 0
	replica shop crunch-3-x2k4z app 48 0 10 30 64
	replica shop crunch-12-bbbbb app 48 0 10 30 64
	replica ops agent-x2k4z main 48 0 20 40 100
	replica ops odd-name proxy 48 0 20 40 50
	owner pod pod agent-x2k4z DaemonSet agent
	owner pod pod odd-name ReplicaSet gateway-1
	owner replicaset replicaset gateway-1 Deployment gateway
	echo '48 0 67108864 kube_pod_container_resource_requests{namespace="ops",pod="agent-x2k4z",container="main",resource="memory"}'
	replica shop "$long-5c7b9bbbbb" Odd\'name 48 0 20 40 0
} | write_history 120
cp -r data spare
start_prometheus || exit
trap 'kill $(jobs -p); wait; rm -rf "$scratch"' EXIT
url=http://127.0.0.1:$port
command wsest advise --prometheus "$url" --json >rows

# row WORKLOAD FILTER
row() {
	jq -r "def mib: if . then . / 1048576 else . end; select(.workload == \"$1\") | $2" ../rows | xargs
}

test_largest_saving_is_first_and_no_peak_is_lost() {
	expect_same web "$(head -1 ../rows | jq -r .workload)"
	expect_same 'shop app Deployment 2 safe' "$(row web '.namespace, .container_name, .kind, .replicas, .verdict')"
	expect_same 'null 2000 300 500 3000' "$(row web '.current_request_bytes, .current_limit_bytes, .request_bytes, .limit_bytes, .saving_bytes | mib')"
	expect "near($(row web .history_ms), 46 * 3600000, 3 * 3600000)"
	# web saves 3000 MiB, crunch 68, agent 60 and gateway 10.
	expect_in '6 of 9 containers are safe.* by 3.06 GiB' "$(wsest advise --prometheus "$url/")"
}

test_what_is_not_safe_says_why() {
	expect_same 'unsafe oom-killed null' "$(row db '.verdict, .reason, .limit_bytes')"
	expect_same 'provisional cache-filling' "$(row cache '.verdict, .reason')"
	expect_in '^provisional only [3-6] h of history' "$(row young '.verdict, .reason')"
}

test_workload_is_the_true_owner_or_goes_by_the_name() {
	expect_same 'DaemonSet 64' "$(row agent '.kind, (.current_request_bytes | mib)')"
	expect_same 'Deployment proxy' "$(row gateway '.kind, .container_name')"
	expect_same 'Deployment 2 40 null' "$(row "$long" 'select(.container_name == "app") | .kind, .replicas, (.limit_bytes, .saving_bytes | mib)')"
	expect_same 'Job 2' "$(row crunch '.kind, .replicas')"
	expect_same 'agent gateway' "$(wsest advise --prometheus "$url" -n ops --json | jq -r .workload | xargs)"
}

# patch_test.sh applies it.
test_patch_has_only_what_is_safe() {
	wsest advise --prometheus "$url" --format patch 2>said | sed -n 's/^resize //p' >lines
	expect_same "deployment/web daemonset/agent deployment/gateway deployment/$long" "$(cut -d' ' -f2 lines | xargs)"
	expect_same "shop deployment/web 'app 300Mi 500Mi' || status=1" "$(head -1 lines)"
	expect_not_in Odd "$(cat lines)"
	expect_in '3 of 9 containers are left out' "$(cat said)"
}

# serve: the history on standard input, by a Prometheus of the test's own.
serve() {
	write_history 60 && start_prometheus
}

# rows FILTER ARGUMENT...: of that server, by the name of the workload.
rows() {
	wsest advise --prometheus "http://127.0.0.1:$port" --json "${@:2}" |
		jq -rs "def mib: if . then . / 1048576 else . end; sort_by(.workload)[] | $1" | xargs
}

killed() {
	echo "$2 $3 1 kube_pod_container_status_${4-last_}terminated_reason{namespace=\"shop\",pod=\"$1\",container=\"app\",reason=\"OOMKilled\"}"
}

# The second pod of b dies too fast for any agent to see it.
test_kills_count_though_they_leave_no_cgroup() {
	serve < <(
		for workload in a b c d e; do
			replica shop $workload-5c7b9d-bbbbb app 72 0 300 400 1024
		done
		killed a-5c7b9d-bbbbb 3 0
		killed b-5c7b9d-ccccc 5 4 ''
		echo '9 8 1 wsest_oom_kills_total{namespace="shop",pod="c-5c7b9d-bbbbb",container_name="app"}'
		killed d-5c7b9d-ccccc 60 50
	)
	expect_same 'unsafe oom-killed unsafe oom-killed unsafe oom-killed provisional killed-earlier safe' \
		"$(rows '.verdict, (select(.verdict != "safe") | .reason)')"
}

in_cluster() {
	sed "s/{/{cluster=\"$1\",app=\"$2\",/"
}

test_series_that_differ_in_an_unknown_label_are_never_merged() {
	serve < <(
		replica shop web-5c7b9d-bbbbb app 48 0 3000 3500 4096 | in_cluster production wsest
		replica shop web-5c7b9d-bbbbb app 48 0 200 260 512 | in_cluster staging wsest
		killed web-5c7b9d-bbbbb 3 0 | in_cluster staging kube-state-metrics
	)
	expect_error 1 '2 values of the label cluster.*--select cluster=production.*--ignore-label cluster' \
		wsest advise --prometheus "http://127.0.0.1:$port" --format patch
	expect_same 'safe 3500' "$(rows '.verdict, (.limit_bytes | mib)' --select cluster=production --select app=wsest)"
	expect_same unsafe "$(rows .verdict --select cluster=staging)"
	expect_same 'unsafe 3000' "$(rows '.verdict, (.request_bytes | mib)' --ignore-label cluster)"
	expect_error 2 'select cannot be' wsest advise --prometheus "$url" --select 'a}=b'
	expect_error 1 'no advice .* with the selected labels' wsest advise --prometheus "$url" --select 'cluster="}'
}

# Each run lasts a minute or two, and none runs now.  The largest was 9 hours ago.
test_jobs_are_sized_from_their_runs() {
	local hour
	serve < <(
		for hour in {1..40}; do
			replica shop "hourly-$((29000000 + hour))-x2k4z" app "$hour.03" "$hour" 100 $((hour == 9 ? 300 : 120)) 1024 provisional first-day
		done
		replica shop rare-29000100-x2k4z app 30.03 30 100 120 1024 provisional first-day
	)
	expect_same 'safe 300 1024 40 runs provisional 120 null only 1' \
		"$(rows '.verdict, (.limit_bytes, .current_limit_bytes | mib), (.reason | split(" ")[:2][])')"
	expect_same safe "$(rows .verdict -d 24h)"
}

test_a_day_is_a_day() {
	expect_same 'safe 86400000' "$(wsest advise --prometheus "$url" -d 24h --json | jq -r 'select(.workload == "web") | .verdict, .history_ms' | xargs)"
}

# A probe looks back 515 s, so of so many handovers some are sure to fall between two.
test_a_pod_that_takes_over_leaves_no_gap() {
	local hour
	serve < <(for hour in {10..39}; do
		replica shop "web-5c7b9d-x2k$(tr 0-9 bcdfghjklm <<<"$hour")" app $((95 * (hour - 9)))e-2 $((95 * (hour - 10)))e-2 20 40 100
	done)
	expect_same 86400000 "$(rows .history_ms -d 24h)"
}

test_static_pod_is_no_statefulset_and_a_guaranteed_one_keeps_its_class() {
	serve < <(
		replica shop kube-proxy-ip-10-0-1-23 app 48 0 20 40 100
		replica shop db-0 app 48 0 20 40 100
		echo '48 0 1 kube_pod_status_qos_class{namespace="shop",pod="db-0",qos_class="Guaranteed"}'
	)
	expect_same 'db StatefulSet 40 kube-proxy-ip-10-0-1-23 null 20' "$(rows '.workload, .kind, (.request_bytes | mib)')"
}

test_errors_name_their_cause() {
	expect_error 1 'no advice for any container in the namespace nothing' wsest advise --prometheus "$url" -n nothing
	expect_error 1 'HTTP 404.*before /api/v1' wsest advise --prometheus "$url/api/v1"
	expect_error 1 'cannot ask Prometheus: .*onnect' wsest advise --prometheus "http://127.0.0.1:$(free_port)"
	expect_error 2 'is for measuring' wsest advise --prometheus "$url" -w 1s
	expect_error 2 'namespace cannot be' wsest advise --prometheus "$url" -n 'a"}'
	cp -r ../spare data
	start_prometheus --query.max-samples 100
	expect_error 1 'too many samples.*--namespace' wsest advise --prometheus "http://127.0.0.1:$port"
}

# start_proxy [CERTIFICATE KEY]: workloads/proxy.py, in front of Prometheus.  Sets port.
start_proxy() {
	python3 "$WSEST_TOP/selftests/workloads/proxy.py" "$url" "$@" >port 2>/dev/null 3>&- &
	eventually test -s port
	port=$(cat port)
}

test_tls_and_a_token() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate -subj /CN=test \
		-addext subjectAltName=IP:127.0.0.1 2>/dev/null
	start_proxy certificate key
	local advise=(advise --json --prometheus "https://127.0.0.1:$port/token")
	printf '\xef\xbb\xbfsecret\r\n' >token
	expect_error 1 'certificate' wsest "${advise[@]}" --token-file token
	expect_error 1 'HTTP 401.*--token-file' wsest "${advise[@]}" --ca-file certificate
	expect_same 9 "$(wsest "${advise[@]}" --ca-file certificate --token-file token | wc -l)"
}

test_what_gateways_answer_is_followed_retried_or_named() {
	start_proxy
	local way advise=(advise --json --prometheus) proxy=http://127.0.0.1:$port
	for way in 301 308 once-429 once-502 once-504; do
		expect_same 9 "$(wsest "${advise[@]}" "$proxy/$way" | wc -l)"
	done
	(
		expect_error 1 'too many requests \(HTTP 429\)' wsest "${advise[@]}" "$proxy/429" &
		expect_error 1 'gateway cannot reach it \(HTTP 502\)' wsest "${advise[@]}" "$proxy/502" &
		expect_error 1 'gave up waiting .*HTTP 504.*--duration' wsest "${advise[@]}" "$proxy/504"
		wait
	)
	expect_error 1 'only a part of its data' wsest "${advise[@]}" "$proxy/partial"
	expect_error 1 'no org id.*--header' wsest "${advise[@]}" "$proxy/tenant"
	expect_same 9 "$(wsest "${advise[@]}" "$proxy/tenant" --header 'X-Scope-OrgID: shop' --header 'X-Other: 1' | wc -l)"
}

run_tests
