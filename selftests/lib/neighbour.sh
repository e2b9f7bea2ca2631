#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: a neighbour in the same cgroup, which keeps a CPU busy by churning memory, huge pages and tmpfs.

start_neighbour() {
	neighbour_file=/dev/shm/neighbour-$BASHPID
	while :; do
		head -c 96M /dev/zero >"$neighbour_file"
		workload size=96 hot=1 uses=1 huge=1
		rm "$neighbour_file"
		workload size=64 hot=1 uses=1
	done >/dev/null 2>&1 3>&- &
	neighbour=$!
}

stop_neighbour() {
	kill -STOP "$neighbour"
	pkill -9 -P "$neighbour"
	kill -9 "$neighbour"
	wait "$neighbour" 2>/dev/null
	rm -f "$neighbour_file"
}
