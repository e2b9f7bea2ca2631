#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# jobs.sh prepare | JOB: real programs, each with a fixed amount of work, for bench/cache.  It runs in a directory
# that has jobs.py, and the programs that vm/fetch gives under their names.  With SERVE set, a service makes the
# file "serving" once it has started, and goes on for ever.
set -e
postgres=$PWD/postgresql/usr/lib/postgresql/15/bin java=java/usr/lib/jvm/java-17-openjdk-amd64/bin
export PGHOST=$PWD PGUSER=nobody PGDATABASE=postgres

with_postgres() {
	export LD_LIBRARY_PATH=$PWD/postgresql/usr/lib/x86_64-linux-gnu
	rm -f data/postmaster.pid .s.PGSQL.*
	"$postgres/postgres" -D data -k "$PGHOST" -h '' -B 16MB -F -c autovacuum=off -c jit=off -c dynamic_shared_memory_type=mmap 2>/dev/null &
	until grep -qs '^ready' data/postmaster.pid; do sleep 0.05; done
	"$@"
	kill -INT $! && wait
}

serve() {
	[ -n "${SERVE:-}" ] || return 0
	touch serving
	"$@"
}

query_postgres() {
	"$postgres/psql" -c 'set enable_indexonlyscan = off; set max_parallel_workers = 0; select sum(abalance) from pgbench_accounts'
	serve "$postgres/pgbench" -n -M prepared -f script -T 9999
	"$postgres/pgbench" -n -M prepared -f script -t 45000
	sleep 0.1 && sed -n 's/^read_bytes: //p' /proc/$!/io >warm
	"$postgres/pgbench" -n -M prepared -f script -t 35000
}

case $1 in
prepare)
	python3 jobs.py prepare
	"$java/javac" Service.java
	LD_LIBRARY_PATH=$PWD/postgresql/usr/lib/x86_64-linux-gnu "$postgres/initdb" -A trust -N --no-locale data
	(with_postgres "$postgres/pgbench" -i -I dtGvp -s 25 -q 2>/dev/null)
	printf '%s\n' '\set aid random(1, 400000)' 'SELECT abalance FROM pgbench_accounts WHERE aid = :aid;' >script
	;;
sqlite | static | log) exec python3 jobs.py "$1" ;;
pandas) exec science/bin/python jobs.py pandas ;;
postgres) with_postgres query_postgres ;;
tar) tar -c site table.csv rows.db | zstd -3 >archive.zst && rm archive.zst ;;
sort) LC_ALL=C sort -S 100M --parallel=1 -T . -t, -k2 table.csv >sorted && rm sorted ;;
build)
	printf 'all: %s\nCFLAGS = -O2 -g -iquote . -D_GNU_SOURCE -w\n' "$(echo base/*.c | sed 's/\.c\b/.o/g')" >Makefile
	make -sB -j2 && make -sB -j2
	;;
redis)
	export LD_LIBRARY_PATH=$PWD/redis/usr/lib/x86_64-linux-gnu
	redis/usr/bin/redis-server --port 0 --unixsocket redis.socket --save '' --appendonly yes --appendfsync no \
		--auto-aof-rewrite-percentage 0 --appenddirname "log-$$" &
	until redis/usr/bin/redis-cli -s redis.socket ping &>/dev/null; do sleep 0.05; done
	./redis-load socket=redis.socket keys=40000 fill=4000
	serve ./redis-load socket=redis.socket keys=40000 skew=5 seconds=9999
	./redis-load socket=redis.socket keys=40000 skew=5 seconds=2
	kill -0 $! && kill -9 $!
	rm -r "log-$$"
	;;
jvm)
	head -c 8 /dev/zero >progress
	serve "$java/java" -Xmx160m -cp . Service progress
	timeout "${JVM_SECONDS:-3}" "$java/java" -Xmx160m -cp . Service progress || [ $? = 124 ]
	;;
esac
