#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced inside the guest: Debian's servers, from the cache.

redis_socket=/dev/shm/redis.socket

# start_redis KEYS [PREFIX...]: with values of a page each, so that a key is a page.  Sets redis_pid.
start_redis() {
	local keys=$1
	shift
	"$@" redis-server --port 0 --unixsocket $redis_socket --save '' --dir "$TMPDIR" \
		--dbfilename "dump-$RANDOM.rdb" >/dev/null &
	until redis-cli -s $redis_socket ping >/dev/null 2>&1; do
		sleep 0.2
	done
	redis-load socket=$redis_socket keys="$keys" fill=4000
	# shellcheck disable=SC2034 # for the caller
	redis_pid=$(redis-cli -s $redis_socket info server | sed -n 's/^process_id:\([0-9]*\).*/\1/p')
}
