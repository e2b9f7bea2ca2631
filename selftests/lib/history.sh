#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: a real Prometheus on loopback, with a history that the test has made up.
PATH=$PATH:$("$WSEST_TOP/selftests/vm/fetch" prometheus)/usr/bin

free_port() {
	python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# write_history STEP-SECONDS: each line of input is "FROM TO VALUE SERIES", in hours before now.  Those
# that end now go on for a while, so that they are still current when the test gets to ask.
write_history() {
	sort -s -k4,4 | awk -v now="$(date +%s)" -v step="$1" '{
		for (time = now - $1 * 3600; time < now - $2 * 3600 + ($2 ? 0 : 900); time += step)
			printf "%s %s %d\n", $4, $3, time }
		END { print "# EOF" }' >history.txt
	promtool tsdb create-blocks-from openmetrics --max-block-duration 1000h -q history.txt data
}

# replica NAMESPACE POD CONTAINER FROM TO REQUEST LIMIT TODAYS-LIMIT [VERDICT REASON]: as an agent has it, in MiB.
replica() {
	local labels="namespace=\"$1\",pod=\"$2\",container_name=\"$3\""
	echo "$4 $5 $(($6 << 20)) wsest_request_bytes{$labels}"
	[ "${9:-}" = unsafe ] || echo "$4 $5 $(($7 << 20)) wsest_safe_limit_bytes{$labels}"
	echo "$4 $5 $(($8 << 20)) wsest_limit_bytes{$labels}"
	echo "$4 $5 1 wsest_verdict{$labels,verdict=\"${9:-safe}\"}"
	[ $# = 8 ] || echo "$4 $5 1 wsest_verdict_reason{$labels,verdict=\"$9\",reason=\"${10}\"}"
}

# start_prometheus [FLAG...]: on the history in the current directory.  Sets port.
# shellcheck disable=SC2120 # the flags are optional
start_prometheus() {
	port=$(free_port)
	prometheus --config.file=/dev/null --storage.tsdb.path=data --web.listen-address="127.0.0.1:$port" "$@" 2>prometheus.log 3>&- &
	until grep -qs 'ready to receive' prometheus.log; do
		kill -0 $! || return
		sleep 0.1
	done
}
