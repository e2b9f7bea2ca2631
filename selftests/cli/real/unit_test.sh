#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The hardened units, under Debian's systemd.  It is process 1 of a namespace, with no other unit.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"

systemd=$WSEST_CACHE/systemd/usr
export LD_LIBRARY_PATH=$systemd/lib/x86_64-linux-gnu/systemd
install "$WSEST_TOP/wsest" "$WSEST_TOP/build/selftests/workload" /usr/local/bin/

after_each() {
	pkill -9 -x systemd
	clear_all
	rm -f /etc/default/wsest-*
}

systemctl() {
	nsenter --target "$(pgrep -ox systemd)" --pid --mount "$systemd/bin/systemctl" "$@"
}

# With app.service, which holds 64 MiB and uses 8.
start_systemd() {
	local unit
	mkdir -p units/service.d
	for unit in wsest-{export,trim}.service; do
		sed 's|@PREFIX@|/usr/local|' "$WSEST_TOP/packaging/$unit" >"units/$unit"
	done
	printf '[Unit]\n' | tee units/{sysinit,basic}.target >units/default.target
	printf '[Service]\nStandardOutput=append:%s\n' "$PWD/%N.log" >units/service.d/log.conf
	printf '[Service]\nExecStart=/usr/local/bin/workload size=64 hot=8 rate=20000\n' >units/app.service
	# shellcheck disable=SC2016 # for the inner shell
	container=other SYSTEMD_UNIT_PATH=$PWD/units SYSTEMD_GENERATOR_PATH=/none SYSTEMD_LOG_TARGET=null \
		unshare --pid --fork --mount-proc sh -c 'mount -t tmpfs run /run && exec "$0"' \
		"$systemd/lib/systemd/systemd" >systemd.log 2>&1 3>&- &
	eventually eval 'systemctl start app 2>/dev/null'
	eventually has_lines 1 app.log ready
}

# expect_confined UNIT CAPABILITIES: the latter as a mask of their numbers.
expect_confined() {
	local pid
	read -r pid <"$cgroups/system.slice/$1.service/cgroup.procs"
	expect_same "1 2" "$(key "/proc/$pid/status" NoNewPrivs) $(key "/proc/$pid/status" Seccomp)"
	expect_same "$2" "$((16#$(sed -n 's/^CapEff:\s*//p' "/proc/$pid/status")))"
	expect_error 1 'Read-only' touch "/proc/$pid/root/etc/written"
}

expect_clean_stop() {
	systemctl stop "$1"
	expect_same success "$(systemctl show --value --property Result "$1")"
	eventually nothing_tracked
}

app_working_set() {
	sed -n 's/^wsest_working_set_bytes.*,unit="app.service"} //p'
}

test_agent_serves_a_units_figures() {
	start_systemd
	echo 'ARGS=--window 1s --interval 250ms' >/etc/default/wsest-export
	systemctl start wsest-export
	eventually eval 'get 9742/metrics | grep -q "^wsest_safe_limit_bytes.*app.service"'
	expect_bytes 8 "$(get 9742/metrics | app_working_set)"
	expect_same ok "$(get 9742/healthz)"
	expect_confined wsest-export $((1 << 1 | 1 << 19 | 1 << 21))
	expect_clean_stop wsest-export

	echo 'ARGS=--window 1s --interval 250ms --output /var/lib/wsest.prom' >/etc/default/wsest-export
	systemctl start wsest-export
	eventually grep -qs '^wsest_warming.*app.service"} 0' /var/lib/wsest.prom
	expect_bytes 8 "$(app_working_set </var/lib/wsest.prom)"
}

test_trim_is_off_until_it_has_targets() {
	start_systemd
	systemctl start wsest-trim
	expect_same no "$(systemctl show --value --property ConditionResult wsest-trim)"
	nothing_tracked || fail it tracks something

	printf '%s\n' TARGETS=unit:app 'ARGS=--interval 250ms' >/etc/default/wsest-trim
	systemctl start wsest-trim
	eventually eval "[ \$(cat $cgroups/system.slice/app.service/memory.swap.current) -gt $((55 << 20)) ]"
	expect "$(key $cgroups/system.slice/app.service/memory.stat anon) >= 8 * M"
	expect_confined wsest-trim $((1 << 1 | 1 << 19 | 1 << 21 | 1 << 23))
	expect_clean_stop wsest-trim
}

run_tests
