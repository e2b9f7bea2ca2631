#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The chart and the printed patch against a real API server and etcd, on loopback.  There are no nodes.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/history.sh
. "$WSEST_TOP/selftests/lib/history.sh"
PATH=$("$WSEST_TOP/selftests/vm/fetch" kubernetes)/bin:$PATH
chart=$WSEST_TOP/packaging/helm/wsest

cd "$scratch" || exit
export KUBECONFIG=$scratch/config HOME=$scratch
etcd=http://127.0.0.1:$(free_port) api=$(free_port)
trap 'kill -9 $(jobs -p); wait 2>/dev/null; rm -rf "$scratch"' EXIT
etcd --data-dir etcd --listen-client-urls "$etcd" --advertise-client-urls "$etcd" --listen-peer-urls "http://127.0.0.1:$(free_port)" 2>etcd.log &
openssl genrsa -out accounts.key 2048 2>/dev/null
echo 'secret,test,1,system:masters' >tokens
kube-apiserver --etcd-servers "$etcd" --bind-address 127.0.0.1 --advertise-address 127.0.0.1 --endpoint-reconciler-type none \
	--secure-port "$api" --cert-dir certificates --token-auth-file tokens --allow-privileged --service-cluster-ip-range 10.0.0.0/24 \
	--service-account-{key-file,signing-key-file}=accounts.key --service-account-issuer test 2>api.log &
echo "{apiVersion: v1, kind: Config, current-context: test, contexts: [{name: test, context: {cluster: test, user: test}}],
	clusters: [{name: test, cluster: {server: 'https://127.0.0.1:$api', insecure-skip-tls-verify: true}}],
	users: [{name: test, user: {token: secret}}]}" | install -m 600 /dev/stdin config
eventually eval 'kubectl get --raw /readyz >/dev/null 2>&1' 3>&1

# The operator's own definitions are not at hand, so these take any content.
define() {
	kubectl apply -f - >/dev/null <<-END
		---
		{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: ${1,,}s.monitoring.coreos.com},
		  spec: {group: monitoring.coreos.com, scope: Namespaced, names: {kind: $1, plural: ${1,,}s}, versions: [
		    {name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}}]}}
	END
	kubectl wait --for condition=established "crd/${1,,}s.monitoring.coreos.com" >/dev/null
}

# privileges SETTING...: of the agent, as the server has them after an upgrade with these settings.
privileges() {
	helm upgrade --install wsest "$chart" -n wsest --create-namespace --reset-values "${@/#/--set=}" >log 2>&1 || fail "$(cat log)"
	kubectl -n wsest get daemonset wsest -o json | jq -r '.spec.template.spec |
		(select(.hostPID) | "hostPID"), (.containers[0].securityContext | .capabilities.add[]?, (select(.privileged) | "privileged"))' | xargs
}

test_each_source_asks_for_its_own_privileges() {
	helm lint --strict "$chart" >log 2>&1 || fail "$(cat log)"
	expect_same 'hostPID SYS_ADMIN SYS_PTRACE DAC_OVERRIDE' "$(privileges source=auto)"
	expect_same 'hostPID SYS_PTRACE DAC_OVERRIDE' "$(privileges source=proc)"
	expect_same SYS_ADMIN "$(privileges source=module)"
	expect_same privileged "$(privileges source=module lockdown=true)"
	expect_error 1 'source' helm template "$chart" --set source=other
}

test_monitoring_is_installed_whole() {
	define PodMonitor
	define PrometheusRule
	privileges {podMonitor,rules,alerts,dashboard}.enabled=true >/dev/null
	expect_same true "$(kubectl -n wsest get podmonitor wsest -o json | jq '.spec.podMetricsEndpoints[0].honorLabels')"
	kubectl -n wsest get prometheusrule -o json | jq '{groups: [.items[].spec.groups[]]}' >rules
	expect_in "SUCCESS: $(cat "$chart"/files/*.yaml | grep -cE -- '- (record|alert):') rules" "$(promtool check rules rules)"
	kubectl -n wsest get configmap wsest-dashboard -o json | jq -j '.data["wsest.json"]' | cmp - "$chart/files/dashboard.json" || fail it differs
}

test_plain_manifest_is_the_chart() {
	"$WSEST_TOP/packaging/build-manifest" | diff - "$WSEST_TOP/packaging/kubernetes/daemonset.yaml" || fail run build-manifest
	kubectl apply --dry-run=server -f "$WSEST_TOP/packaging/kubernetes/daemonset.yaml" >log 2>&1 || fail "$(cat log)"
}

test_patch_changes_only_the_memory_of_what_is_safe() {
	local apply
	{
		replica default web-5c7b9d-bbbbb workload 30 0 180 220 1024
		replica default leaky-5c7b9d-bbbbb workload 30 0 180 0 1024 unsafe growing
		replica default report-29000100-x2k4z report 30 0 40 60 0
	} | write_history 120
	start_prometheus
	kubectl create cronjob report --image localhost/workload:1 --schedule '0 * * * *' >/dev/null
	for deployment in web leaky; do
		kubectl create deployment $deployment --image localhost/workload:1 --replicas 3 >/dev/null
		kubectl set resources deployment $deployment --limits cpu=2,memory=1Gi --requests memory=1Gi >/dev/null
	done
	wsest advise --prometheus "http://127.0.0.1:$port" >"$WSEST_TOP/build/out/cluster.txt"
	wsest advise --prometheus "http://127.0.0.1:$port" --format patch >patch.yaml 2>/dev/null
	apply=$(sed -n 's/^# Apply this with: //p' patch.yaml)
	${apply/FILE/patch.yaml} >>"$WSEST_TOP/build/out/cluster.txt" 2>log || fail "$(cat log)"
	expect_same 'leaky 3 localhost/workload:1 2 1Gi 1Gi web 3 localhost/workload:1 2 180Mi 220Mi' "$(kubectl get deployment -o json |
		jq -r '.items[] | .metadata.name, .spec.replicas, (.spec.template.spec.containers[] | .image, (.resources | .limits.cpu, .requests.memory, .limits.memory))' | xargs)"
	expect_same 60Mi "$(kubectl get cronjob report -o json | jq -r '.spec.jobTemplate.spec.template.spec.containers[].resources.limits.memory')"
}

run_tests
