#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The rules, the alerts and the DaemonSet in packaging/.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
PATH=$PATH:$("$WSEST_TOP/selftests/vm/fetch" prometheus)/usr/bin

test_rules_give_a_size_for_each_workload_and_alerts_fire() {
	cp "$WSEST_TOP"/packaging/prometheus/* "$WSEST_TOP/selftests/cli/host/rules_test.yaml" .
	promtool check rules rules.yaml alerts.yaml >log 2>&1 || fail "$(cat log)"
	promtool test rules rules_test.yaml >log 2>&1 || fail "$(cat log)"
}

test_daemon_set_names_this_version() {
	expect_same "$(cat "$WSEST_TOP/VERSION")" "$(sed -n 's/^\(version\|appVersion\): //p' "$WSEST_TOP/packaging/helm/wsest/Chart.yaml" | sort -u)"
	expect_same "localhost/wsest:$(cat "$WSEST_TOP/VERSION")" \
		"$(sed -n 's/^ *image: //p' "$WSEST_TOP/packaging/kubernetes/daemonset.yaml" | sort -u)"
}

run_tests
