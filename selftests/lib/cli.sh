#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests of the tool that run inside the guest.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/guest.sh
. "$WSEST_TOP/selftests/lib/guest.sh"

debugfs=/sys/kernel/debug/wsest
page=$(getconf PAGESIZE)

# A process's name has room for 15 bytes.
odd_name=$'=<b> "\n\e[2J\xff,'

after_each() {
	clear_all
}

# start_odd ARGUMENT...: a workload with that name, in the cgroup "odd".
start_odd() {
	ln -s "$(command -v workload)" "./$odd_name"
	start within odd "./$odd_name" "$@"
}

# The promised accuracy: 1% and 256 KiB, or as many pages.  expect_bytes MIB BYTES
expect_bytes() {
	expect "near($2, $1 * M, $1 * M / 100 + 64 * $page)"
}

has_lines() {
	[ "$(grep -c -- "${3:-.}" "$2" 2>/dev/null)" -ge "$1" ] 2>/dev/null
}

nothing_tracked() {
	[ "$(key $debugfs/stats targets)" = 0 ]
}

untrack_all() {
	local name
	sed '1d; s/ .*//' $debugfs/summary | while read -r name; do
		echo "$name" >$debugfs/untrack
	done 2>/dev/null
}

has_samples() {
	[ "$(key "$debugfs/$1/status" samples)" -ge "$2" ]
}

# wait_samples TARGET COUNT
wait_samples() {
	eventually has_samples "$1" $(($(key "$debugfs/$1/status" samples) + $2))
}

# get PORT/PATH: from the guest's loopback.
get() {
	busybox wget -qO- "http://127.0.0.1:$1" 2>/dev/null
}
