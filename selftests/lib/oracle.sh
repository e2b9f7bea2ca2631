#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by root, on the host or in a guest: a memory cgroup of a command's own, of either version, as the truth.

if [ -e /sys/fs/cgroup/cgroup.controllers ]; then
	oracle_root=/sys/fs/cgroup oracle_limit=memory.max oracle_peak=memory.peak
else
	oracle_root=/sys/fs/cgroup/memory$(sed -n 's/^[0-9]*:memory://p' /proc/self/cgroup)
	oracle_limit=memory.limit_in_bytes oracle_peak=memory.max_usage_in_bytes
fi

# true_peak COMMAND...: print the most that it was charged, in bytes.  With limit set, it runs under that.
true_peak() {
	local cgroup=$oracle_root/wsest-oracle-$BASHPID status
	mkdir "$cgroup" || return
	[ -z "${limit:-}" ] || echo "$limit" >"$cgroup/$oracle_limit"
	(echo 0 >"$cgroup/cgroup.procs" && exec "$@") >/dev/null
	status=$?
	cat "$cgroup/$oracle_peak"
	# A command that was killed may have left processes behind.
	while [ -n "$(<"$cgroup/cgroup.procs")" ]; do
		xargs -r kill -KILL <"$cgroup/cgroup.procs" 2>/dev/null
		sleep 0.1
	done
	rmdir "$cgroup"
	return $status
}

# as_user COMMAND...: as an ordinary user, in our own cgroup.
as_user() {
	setpriv --reuid nobody --regid nogroup --clear-groups "$@"
}

# use_copy PROGRAM...: that user may not be able to reach the tree, so it gets a directory with these and wsest.
use_copy() {
	export WSEST_CACHE=${WSEST_CACHE:-$HOME/.cache/wsest}
	work=$(mktemp -d)
	cp "$WSEST_TOP"/{wsest,libwsest-cold.so} "$work"
	(cd "$WSEST_TOP/build/selftests" && cp "$@" "$work")
	chown -R nobody "$work"
	cd "$work" && export PATH=$work:$PATH HOME=$work
}
