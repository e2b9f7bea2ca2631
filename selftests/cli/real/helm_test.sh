#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The chart against a real API server.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/history.sh
. "$WSEST_TOP/selftests/lib/history.sh"
# shellcheck source=selftests/lib/kubernetes.sh
. "$WSEST_TOP/selftests/lib/kubernetes.sh"
chart=$WSEST_TOP/packaging/helm/wsest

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

run_tests
