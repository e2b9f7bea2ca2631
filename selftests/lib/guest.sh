#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced inside the guest: workloads and cgroups for scripts.

cgroups=/sys/fs/cgroup

# within CGROUP COMMAND...: become the command, in a cgroup that is made if need be.
within() {
	mkdir -p "$cgroups/$1"
	echo 0 >"$cgroups/$1/cgroup.procs"
	shift
	exec "$@"
}

# start COMMAND...: a workload, in the background, once it is ready.  Sets pid.
start() {
	local fifo
	fifo=$(mktemp -u)
	mkfifo "$fifo"
	"$@" >"$fifo" 3>&- &
	# shellcheck disable=SC2034 # for the caller
	pid=$!
	disown
	read -r <"$fifo"
	local status=$?
	rm "$fifo"
	return $status
}

# key FILE KEY
key() {
	awk -v key="$2" '$1 == key || $1 == key ":" { print $2 * ($3 == "kB" ? 1024 : 1); found = 1; exit }
		END { if (!found) print "missing" }' OFMT=%.0f "$1"
}

# mount_spare_disk DIRECTORY: a file system that may be frozen.
mount_spare_disk() {
	mkdir -p "$1" && mkfs.ext4 -qF -E nodiscard /dev/vdb 64M && mount /dev/vdb "$1"
}

# Kill every workload, and remove every cgroup.
clear_all() {
	local cgroup
	pkill -9 -x workload
	for cgroup in "$cgroups"/*/; do
		[ -d "$cgroup" ] || continue
		echo 1 >"$cgroup/cgroup.kill"
		until find "$cgroup" -depth -type d -exec rmdir {} + 2>/dev/null; do
			sleep 0.1
		done
	done
	return 0
}
