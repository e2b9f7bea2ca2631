#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A standalone kubelet with static pods, of which one is the DaemonSet's.  No module is loaded at first.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/containerd.sh
. "$WSEST_TOP/selftests/lib/containerd.sh"
# shellcheck disable=SC2034 # for "eventually"
patience=150

after_each() {
	pkill -9 -x 'kubelet|containerd.*'
	clear_all
	timeout 30 sh -c 'until rmmod wsest; do sleep 1; done' 2>/dev/null
}

# The guest has no network for pods, and the test no five minutes for a window.
write_pods() {
	mkdir pods
	{
		printf 'apiVersion: v1\nkind: Pod\nmetadata: {name: wsest, namespace: wsest}\nspec:\n      hostNetwork: true\n'
		sed '1,/^    spec:/d; s/"--keep-trying",/& -i, 1s, -w, 3s,/' "$WSEST_TOP/packaging/kubernetes/daemonset.yaml"
	} >pods/agent.yaml
	cat >pods/web.yaml <<-END
		---
		{apiVersion: v1, kind: Pod, metadata: {name: web, namespace: shop}, spec: {hostNetwork: true, containers: [
		  {name: app, image: "localhost/workload:1", args: [size=32, hot=12, rate=10000], resources: {limits: {memory: 256Mi}}}]}}
	END
}

start_kubelet() {
	cat >kubelet.yaml <<-END
		---
		{apiVersion: kubelet.config.k8s.io/v1beta1, kind: KubeletConfiguration, staticPodPath: "$PWD/pods",
		  enableServer: false, address: 127.0.0.1, failSwapOn: false, makeIPTablesUtilChains: false, resolvConf: "",
		  authentication: {webhook: {enabled: false}}, authorization: {mode: AlwaysAllow},
		  evictionHard: {memory.available: 10Mi}, imageGCHighThresholdPercent: 100, localStorageCapacityIsolation: false}
	END
	"$WSEST_CACHE/kubernetes/bin/kubelet" --config kubelet.yaml --root-dir "$TMPDIR/kubelet" --hostname-override node \
		--node-ip 10.0.0.1 >"$WSEST_TOP/build/out/kubelet.log" 2>&1 3>&- &
}

# The ID of the app's container, once its working set is known.
measured() {
	get 9742/metrics | sed -n 's/^wsest_working_set_bytes.*container="\([^"]*\)",namespace="shop",pod="web-node",container_name="app"} 1[23][0-9]\{6\}$/\1/p' | grep .
}

# metric NAME: the app's.
metric() {
	get 9742/metrics | sed -n "s/^wsest_$1{.*container_name=.app.} //p" | grep .
}

test_daemon_set_works_without_the_module_and_then_with_it() {
	local first modules limit
	modules=/lib/modules/$(uname -r)
	busybox ip address add 10.0.0.1/32 dev lo
	mount -t tmpfs none "$modules"
	write_pods
	start_containerd '' || fail no containerd
	start_kubelet
	eventually eval "grep -rqs 'install wsest-dkms' /var/log/pods || ! kill -0 $!"
	kill -0 $! || fail "$(tail -5 "$WSEST_TOP/build/out/kubelet.log")"
	eventually measured >/dev/null
	expect_in 'wsest_source.source="proc"' "$(get 9742/metrics)"

	# A container that is restarted under the advised limit works, and is not killed.
	eventually metric safe_limit_bytes >advised
	limit=$(tail -1 advised)
	expect "near($limit, 54 * M, 6 * M)"
	sed -i "s/memory: 256Mi/memory: $limit/" pods/web.yaml
	eventually eval "metric limit_bytes | grep -qx $limit && measured && metric oom_kills_total" >/dev/null
	expect_same 0 "$(metric oom_kills_total | sort -u)"

	# The next pod of the agent loads the module.
	install -D "$WSEST_MODULE" "$modules/updates/wsest.ko" && depmod 2>/dev/null
	sed -i 's/-w, 3s/-w, 2s/' pods/agent.yaml
	eventually eval 'get 9742/metrics | grep -q wsest_source.source=.module'
	eventually measured >first
	first=$(tail -1 first)
	eventually eval 'get 9742/metrics | grep -q "^wsest_request_bytes.*wsest-node.,container_name=.agent"'
	expect_same ok "$(get 9742/healthz)"

	env wsest watch pod:shop/web-node/app -i 0.5s -w 2s --json >rows &
	eventually has_lines 2 rows
	pkill -9 -x workload
	eventually eval "measured | grep -qv $first"
	eventually eval 'tail -1 rows | jq .wss_bytes | grep -qx "1[23][0-9]\{6\}"'
	expect_in '"processes":0' "$(cat rows)"
}

run_tests
