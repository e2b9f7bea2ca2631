#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Containers and pods by name, in the cgroups and files that their runtimes would make.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
uid=0a1b2c3d-0000-1111-2222-333344445555

after_each() {
	clear_all
	rm -rf /var/log/{pods,containers} /var/lib/docker/containers /var/lib/containers
}

id() {
	printf "$1%.0s" {1..64}
}

# log POD UID CONTAINER ID [RESTARTS]: as the kubelet links it, in the namespace "shop".
log() {
	local name=$1_shop_$3-$4
	mkdir -p /var/log/containers "/var/log/pods/shop_${1:0:200}_$2/$3"
	ln -s "/var/log/pods/shop_${1:0:200}_$2/$3/${5:-0}.log" "/var/log/containers/${name:0:251}.log"
}

test_every_runtime_and_driver_gives_names() {
	local long slice=kubepods-burstable-pod${uid//-/_}.slice
	long=$(printf 'p%.0s' {1..200})
	start within "kubepods.slice/kubepods-burstable.slice/$slice/cri-containerd-$(id 1).scope" workload size=1
	start within "kubepods.slice/kubepods-burstable.slice/$slice/crio-$(id 2).scope/container" workload size=1
	start within "kubepods/besteffort/pod$uid/$(id 3)" workload size=1
	start within "system.slice/containerd.service/$slice:cri-containerd:$(id 4)" workload size=1
	start within "kubepods/pod${uid/0/f}/crio-$(id 5)" workload size=1
	start within "system.slice/docker-$(id 6).scope" workload size=1
	start within "machine.slice/libpod-$(id 7).scope" workload size=1
	for number in 1 2 3 4; do
		log web $uid "c$number" "$(id $number)"
	done
	log "$long" "${uid/0/f}" c5 "$(id 5)"
	mkdir -p "/var/lib/docker/containers/$(id 6)" /var/lib/containers/storage/overlay-containers
	printf '%s\n' '{"Name": "/c6\"\u001b"}' >"/var/lib/docker/containers/$(id 6)/config.v2.json"
	echo "[{\"id\": \"$(id 7)\", \"names\": [\"c7\"]}]" >/var/lib/containers/storage/overlay-containers/containers.json

	wsest export --once -w 0.2s >metrics
	expect_same 4 "$(grep -cE '^wsest_request_bytes.*container="(.).*,namespace="shop",pod="web",container_name="c\1"' metrics)"
	expect_in "pod=\"$long\",container_name=\"c5\"" "$(cat metrics)"
	grep -qF 'container_name="c6\"\\x1b"' metrics || fail "$(grep docker metrics)"
	expect_not_in 'unit="containerd.service"' "$(cat metrics)"
	expect_in ' shop/web/c4$' "$(wsest top --cgroups -n 1 -i 0.1s -w 0.1s)"
	for target in container:c7 "container:containerd://$(id 4)" pod:shop/web/c2; do
		expect_same 1 "$(wsest watch "$target" -d 0.1s --json | jq .processes)"
	done
	expect_error 1 "no running pod is 'shop/we'" wsest watch pod:shop/we
}

last_wss_is() {
	[ "$(tail -1 rows | jq '.wss_bytes / 1048576 | floor')" = "$1" ]
}

test_pod_is_followed_across_a_restart_and_answers_for_its_kill() {
	local pod=kubepods/pod$uid
	mkdir -p $cgroups/$pod
	echo +memory | tee $cgroups/{kubepods,$pod}/cgroup.subtree_control >/dev/null
	echo 0 >$cgroups/$pod/memory.swap.max
	log web $uid app "$(id 1)"
	start within "$pod/$(id 1)" workload size=16 hot=4 rate=20000
	env wsest watch pod:shop/web/app -w 0.5s --json >rows &
	eventually last_wss_is 4
	echo 8M >"$cgroups/$pod/$(id 1)/memory.max"
	eventually rmdir "$cgroups/$pod/$(id 1)" 2>/dev/null
	log web $uid app "$(id 2)" 1
	start within "$pod/$(id 2)" workload size=8 hot=8 rate=40000
	eventually last_wss_is 8
	expect_same 'unsafe 1' "$(wsest advise pod:shop/web/app -d 0.3s --json | jq -r '.verdict, .oom_kills' | xargs)"
}

test_job_that_ends_within_a_window_leaves_its_sizes() {
	local cgroup
	cgroup=kubepods/pod$uid/$(id 1)
	mkdir -p "$cgroups/$cgroup"
	echo +memory | tee $cgroups/kubepods{,/pod$uid}/cgroup.subtree_control >/dev/null
	log report-29000100-x2k4z $uid app "$(id 1)"
	start within "$cgroup" workload burst=96 size=8 hot=8 rate=10000
	env wsest export -i 0.5s -o metrics &
	eventually grep -qs '^wsest_verdict_reason.*container_name="app".*first-day' metrics
	clear_all
	eventually eval '! grep -q "^wsest_limit_bytes.*app" metrics'
	expect "near($(sed -n 's/^wsest_safe_limit_bytes.*container_name="app"} //p' metrics), 118 * M, 12 * M)"
	promtool check metrics <./metrics || fail promtool refuses it
}

test_inside_a_container_it_works_or_says_why_not() {
	start within service workload size=8 hot=4 rate=20000
	expect_in '^wsest_request_bytes\{cgroup="/service"' "$(within agent unshare -C wsest export --once -w 0.2s)"
	local own_view='umount -l /sys/fs/cgroup && mount -t cgroup2 none /sys/fs/cgroup && exec wsest "$@"'
	(within agent unshare -Cm sh -c "$own_view" - export --once -w 0.2s) >metrics 2>/dev/null
	expect_in "^wsest_up 0 .*mount the host's /sys/fs/cgroup" "$(grep '^wsest_\(up\|problem\)' metrics | xargs -d '\n')"
	expect_in 'cgroups +warning +only this container' "$(within agent unshare -Cm sh -c "$own_view" - doctor)"
	expect_in '^wsest_problem.*debugfs is not mounted' \
		"$(unshare -m sh -c 'umount -l /sys/kernel/debug; wsest export --source module --once --keep-trying 2>/dev/null')"
}

run_tests
