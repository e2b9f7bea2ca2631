#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest cold on Debian's Redis, Python and a Go program, with pprof to read the result.
# shellcheck source=selftests/lib/cli.sh
. "$WSEST_TOP/selftests/lib/cli.sh"
# shellcheck source=selftests/lib/servers.sh
. "$WSEST_TOP/selftests/lib/servers.sh"
pprof=$WSEST_CACHE/go/usr/lib/go-1.19/pkg/tool/linux_amd64/pprof

# 16000 values of 4000 bytes, in jemalloc's 4096, of which a tenth is in use.
test_redis_values_come_first() {
	start_redis 16000 sh -c 'exec wsest cold -w 2s -o redis.pprof --json -- "$@" --logfile /dev/null >rows' -
	redis-load socket="$redis_socket" keys=1600 rate=4000 seconds=5
	redis-cli -s "$redis_socket" shutdown nosave
	wait
	expect_in 'sdsnewlen.* setrangeCommand' "$(head -1 rows | jq -r '.stack | join(" ")')"
	expect "near($(head -1 rows | jq .cold_bytes), 55 * M, 14 * M) && near($(head -1 rows | jq '.cold_bytes / .live_bytes'), 0.9, 0.09)"
	"$pprof" -top -cum -unit=B redis.pprof >top 2>&1 || fail "$(cat top)"
	expect_in '^Type: cold_space' "$(cat top)"
	expect "near($(awk '$NF == "setrangeCommand" { print $4 + 0 }' top), $(jq -s 'map(select(.stack | index("setrangeCommand")).cold_bytes) | add' rows), 10)"
}

test_python_list_that_is_never_read() {
	cat >program.py <<-END
		import time
		kept = [bytes([i % 251]) * 3000 for i in range(20000)]
		busy = bytearray(16 << 20)
		for _ in range(50):
		    busy[::4096] = bytes(4096)
		    time.sleep(0.1)
	END
	wsest cold -w 2s --format=folded -o "$WSEST_TOP/build/out/python.html" -- "$WSEST_CACHE/python/usr/bin/python3" -S program.py >folded
	expect "near($(head -1 folded | sed 's/.* //'), 58 * M, 16 * M)"
	expect_in '^<module> .*/program.py:2;<listcomp> .*/program.py:2 ' "$(head -1 folded)"
	expect "$(sed '1d; s/.* //' folded | awk '{ sum += $1 } END { print sum + 0 }') < 20 * M"
}

test_go_program_gets_mappings() {
	expect_error 2 'it is a Go program' wsest cold -w 0.2s -- "$pprof" -top <(sleep 1)
}

run_tests
