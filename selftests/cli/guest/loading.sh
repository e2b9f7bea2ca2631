#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With no module loaded: what the tool says, and the ways to load and install one.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
release=$(uname -r)

after_each() {
	clear_all
	rmmod wsest 2>/dev/null
}

test_each_obstacle_is_named() {
	expect_error 1 'module is not loaded; install wsest-dkms' wsest watch --source module 1 -d 1s
	expect_in 'source +ok +/proc.*module +warning' "$(wsest doctor | xargs -d '\n')"
	expect_same proc "$(wsest watch 1 -d 0.2s --json | tail -1 | jq -r .source)"
	insmod "$WSEST_MODULE"
	cp "$(type -P wsest)" .
	expect_error 1 'only root can use the module; run this with sudo' setpriv --reuid 65534 ./wsest watch --source module 1 -d 1s
	expect_error 1 'lacks CAP_SYS_ADMIN' setpriv --bounding-set -sys_admin wsest watch --source module 1 -d 1s
	expect_error 1 'debugfs is not mounted; run: mount' unshare -m sh -c 'umount -l /sys/kernel/debug; wsest watch --source module 1 -d 1s'
	wsest doctor >said || fail "$(cat said)"
	expect_in "module +ok +version $(cat "$WSEST_TOP/VERSION") is loaded" "$(cat said)"
}

test_tracking_from_the_load_and_unloading_at_any_moment() {
	start workload size=64 hot=16
	! insmod "$WSEST_MODULE" track=4000000 2>/dev/null || fail it loads with no such process
	insmod "$WSEST_MODULE" "track=$pid"
	eventually grep -q 'state live' "$debugfs/$pid/status"
	expect_bytes 16 "$(key "$debugfs/$pid/status" wss_bytes)"
	rmmod wsest || fail it does not unload
	kill -0 "$pid" || fail the workload has died
}

# The guest runs with srcutree.convert_to_big=1, where each CPU queues its own callbacks.
test_unloading_waits_for_the_last_notifier() {
	start crowd sleepers=100
	for _ in {1..15}; do
		insmod "$WSEST_MODULE" "track=tree:$pid"
		rmmod wsest || fail it does not unload
	done
	kill "$pid"
	expect_not_in 'WARNING:|BUG:' "$(dmesg)"
}

# The host's package test has left the files, with a module for some kernels.  With the checkout
# hidden, the tool must load the module.  expect_it_measures DIRECTORY UNPACKING MODULE-DIRECTORY TOOL
expect_it_measures() {
	local said
	cp -r "$WSEST_TOP/build/installed/$1" files
	[ -e "files/$release.ko" ] || cp "$WSEST_MODULE" "files/$release.ko"
	start workload size=32 hot=12
	said=$(unshare -m sh -ec "mount -t tmpfs none '$WSEST_TOP'
		mount -t tmpfs none /lib/modules/$release
		$2
		install -D files/$release.ko /lib/modules/$release/$3/wsest.ko
		depmod 2>/dev/null
		$4 watch $pid -d 1s --json" | tail -1)
	expect_bytes 12 "$(jq .wss_bytes <<<"$said")"
}

# An arm64 guest has the host's record of packages, so dpkg can only unpack there.
if [ "$HOSTTYPE" = aarch64 ]; then
	test_unpacked_from_the_package() {
		expect_it_measures deb 'dpkg-deb --fsys-tarfile files/wsest_*_arm64.deb | tar -xC / --keep-directory-symlink' \
			updates/dkms /usr/bin/wsest
	}
else
	test_installed_from_the_packages() {
		expect_it_measures deb 'dpkg --no-triggers -i files/wsest_*_amd64.deb' updates/dkms /usr/bin/wsest
	}

	test_installed_from_a_clone() {
		expect_it_measures clone 'cp -r files/opt /' extra /opt/wsest/bin/wsest
	}
fi

run_tests
