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
		kill -0 $! || return
		sleep 0.2
	done
	redis-load socket=$redis_socket keys="$keys" fill=4000 || return
	# shellcheck disable=SC2034 # for the caller
	redis_pid=$(redis-cli -s $redis_socket info server | sed -n 's/^process_id:\([0-9]*\).*/\1/p')
}

postgres=$TMPDIR/usr/lib/postgresql/15/bin

# start_postgres SHARED-BUFFERS [PREFIX...]: with 400000 rows, which $TMPDIR/script reads with a skew.
start_postgres() {
	local as=(setpriv --reuid 65534 --regid 65534 --clear-groups) data=$TMPDIR/postgres buffers=$1
	shift
	export PGHOST=/dev/shm PGUSER=nobody PGDATABASE=postgres
	if [ ! -d "$data" ]; then
		(cd "$WSEST_CACHE/postgresql" && cp -r --parents usr/{lib,share}/postgresql "$TMPDIR")
		(cd / && "${as[@]}" "$postgres/initdb" -A trust -N --no-locale "$data" >/dev/null) || exit
		(cd / && "${as[@]}" "$postgres/pg_ctl" -D "$data" -o "-k $PGHOST -h '' -F" -l /dev/null start >/dev/null &&
			"$postgres/pgbench" -i -I dtGvp -s 4 -q 2>/dev/null && "${as[@]}" "$postgres/pg_ctl" -D "$data" stop >/dev/null)
		printf '%s\n' '\set aid 1 + 399999 * pow(random(0, 999999) / 1e6, 5)' \
			'SELECT abalance FROM pgbench_accounts WHERE aid = :aid::float::int;' >"$TMPDIR/script"
		evict_postgres
	fi
	rm -f "$data/postmaster.pid" $PGHOST/.s.PGSQL.*
	(cd / && "$@" "${as[@]}" "$postgres/postgres" -D "$data" -k $PGHOST -h '' -B "$buffers" -F \
		-c autovacuum=off -c jit=off 2>/dev/null) &
	until grep -qs '^ready' "$data/postmaster.pid"; do
		kill -0 $! || return
		sleep 0.2
	done
}

# So that whoever reads its tables next is charged for them.
evict_postgres() {
	sync
	find "$TMPDIR/postgres/base" -type f -size +1M -exec dd if={} iflag=nocache count=0 status=none \;
}
