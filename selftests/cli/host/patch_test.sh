#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The patch that advise --prometheus prints, against a real API server.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/history.sh
. "$WSEST_TOP/selftests/lib/history.sh"
# shellcheck source=selftests/lib/kubernetes.sh
. "$WSEST_TOP/selftests/lib/kubernetes.sh"

# container NAME [RESOURCES [MORE]]
container() {
	echo "{name: $1, image: localhost/workload:1, resources: {${2-requests: {memory: 900Mi\}, limits: {cpu: 2, memory: 1Gi\}}}${3:+, $3}}"
}

# deployment NAME CONTAINERS [INIT-CONTAINERS]
deployment() {
	echo "---"
	echo "{apiVersion: apps/v1, kind: Deployment, metadata: {name: $1}, spec: {replicas: 3, selector: {matchLabels: {app: $1}},
		template: {metadata: {labels: {app: $1}}, spec: {containers: [$2], initContainers: [${3:-}]}}}}"
}

# apply_advice: for the history on standard input, with the command that the patch names.
apply_advice() {
	local apply
	rm -rf data
	write_history 120
	start_prometheus
	wsest advise --prometheus "http://127.0.0.1:$port" --format patch >script 2>/dev/null
	apply=$(sed -n 's/^# Apply this with: //p' script)
	${apply/FILE/script} >log 2>&1
}

# sizes OBJECT: each container's name, request and limit.
sizes() {
	kubectl get "$1" -o json | jq -r '(.spec.jobTemplate // .).spec.template.spec | .initContainers[]?, .containers[] |
		.name, .resources.requests.memory, .resources.limits.memory' | xargs
}

# The objects and the owners of their fields, without anything about memory.
all_but_memory() {
	kubectl get deployment "$@" --show-managed-fields -o json | jq -S '.items[] | del(.metadata.generation, .metadata.resourceVersion) |
		.metadata.managedFields |= map(select(.manager != "wsest")) | del(.. | objects | .memory, .["f:memory"], .["f:requests"])'
}

test_only_memory_changes_whatever_made_the_object_and_however_often() {
	local made=(applied created served helmed) workload two
	two="$(container side), $(container app)"
	deployment applied "$two" | kubectl apply -f - >/dev/null
	deployment created "$two" | kubectl create -f - >/dev/null
	deployment served "$two" | kubectl apply --server-side -f - >/dev/null
	mkdir -p chart/templates
	echo '{apiVersion: v2, name: chart, version: 1.0.0}' >chart/Chart.yaml
	deployment helmed "$two" | sed 's/{{/{ {/g' >chart/templates/all.yaml
	helm install helmed ./chart >log 2>&1 || fail "$(cat log)"
	all_but_memory "${made[@]}" >before

	apply_advice < <(for workload in "${made[@]}"; do
		replica default "$workload-5c7b9d-bbbbb" app 30 0 180 220 1024
		replica default "$workload-5c7b9d-bbbbb" side 30 0 20 40 1024
	done) || fail "$(cat log)"
	sh script >log 2>&1 || fail "$(cat log)"
	# One of the two containers has turned unsafe since.
	apply_advice < <(for workload in "${made[@]}"; do
		replica default "$workload-5c7b9d-bbbbb" app 30 0 190 230 220
		replica default "$workload-5c7b9d-bbbbb" side 30 0 20 0 40 unsafe growing
	done) || fail "$(cat log)"

	for workload in "${made[@]}"; do
		expect_same 'side 20Mi 40Mi app 190Mi 230Mi' "$(sizes "deployment/$workload")"
	done
	all_but_memory "${made[@]}" | diff before - >log || fail "$(cat log)"
	deployment applied "$two" | sed 's/replicas: 3/replicas: 4/' | kubectl apply -f - >log 2>&1 || fail "$(cat log)"
}

test_what_cannot_be_patched_stops_nothing_else() {
	deployment meshed "$(container app)" "$(container first), $(container logs '' 'restartPolicy: Always')" | kubectl apply -f - >/dev/null
	kubectl create cronjob report --image localhost/workload:1 --schedule '0 * * * *' >/dev/null
	apply_advice < <(
		replica default deleted-5c7b9d-bbbbb app 30 0 180 220 4096
		for name in app istio-proxy logs; do
			replica default meshed-5c7b9d-bbbbb $name 30 0 180 220 1024
		done
		for hour in 30 20 10; do
			replica default report-290001$hour-x2k4z report $hour.1 $hour 40 60 0
		done
	)
	expect_same 1 $?
	expect_in '"deleted" not found' "$(cat log)"
	expect_in 'meshed has no container istio-proxy' "$(cat log)"
	expect_same 'first 900Mi 1Gi logs 180Mi 220Mi app 180Mi 220Mi' "$(sizes deployment/meshed)"
	expect_same 'report 40Mi 60Mi' "$(sizes cronjob/report)"
}

# The class that the API server gives a pod from this Deployment's template.
class_of() {
	kubectl get deployment "$1" -o json | jq '{apiVersion: "v1", kind: "Pod", metadata: {name: "probe"}, spec: .spec.template.spec}' |
		kubectl create --dry-run=server -f - -o 'jsonpath={.status.qosClass} '
}

test_pod_keeps_its_qos_class() {
	local workload workloads=(equal implied spelt mixed) fixed='limits: {cpu: 1, memory: 1Gi}'
	kubectl create serviceaccount default >/dev/null
	{
		deployment equal "$(container app "$fixed, requests: {cpu: 1, memory: 1Gi}"), $(container side "$fixed")"
		deployment implied "$(container app "$fixed")"
		deployment spelt "$(container app "$fixed, requests: {cpu: 1000m, memory: 1073741824}")"
		deployment mixed "$(container app "$fixed"), $(container side)"
	} | kubectl apply -f - >/dev/null
	expect_same 'Guaranteed Guaranteed Guaranteed Burstable ' "$(for workload in "${workloads[@]}"; do class_of "$workload"; done)"
	apply_advice < <(for workload in "${workloads[@]}"; do replica default "$workload-5c7b9d-bbbbb" app 30 0 180 220 1024; done) || fail "$(cat log)"
	expect_same 'Guaranteed Guaranteed Guaranteed Burstable ' "$(for workload in "${workloads[@]}"; do class_of "$workload"; done)"
	expect_same 'app 220Mi 220Mi' "$(sizes deployment/implied)"
	expect_same 'app 180Mi 220Mi side 900Mi 1Gi' "$(sizes deployment/mixed)"
}

run_tests
