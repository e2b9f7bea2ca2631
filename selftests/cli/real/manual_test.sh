#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The manual's examples that need the module, on the programs that its pages describe.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/servers.sh
. "$WSEST_TOP/selftests/lib/servers.sh"
# shellcheck source=selftests/lib/manual.sh
. "$WSEST_TOP/selftests/lib/manual.sh"

# 40000 values of 4 KB, of which a tenth is in use, in a unit with a limit of 1 GiB.
test_watching_sizing_and_a_fleet() {
	local page
	mkdir -p "$cgroups/system.slice"
	echo +memory >"$cgroups/system.slice/cgroup.subtree_control"
	start_redis 40000 within system.slice/redis.service
	echo 1G >"$cgroups/system.slice/redis.service/memory.max"
	within load redis-load socket="$redis_socket" keys=4000 rate=8000 &
	for page in watching.md sizing.md fleet.md; do
		rm -rf examples
		run_page $page alike
	done
}

test_gating() {
	printf 'int %s(int n) { return n + 1; }\n' first >first.c
	printf 'int %s(int n) { return n + 2; }\n' second >second.c
	echo 'all: first.o second.o' >Makefile
	run_page gating.md alike
}

run_tests
