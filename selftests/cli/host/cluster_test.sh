#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# wsest advise --prometheus, against a real Prometheus.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/lib/history.sh
. "$WSEST_TOP/selftests/lib/history.sh"
long=$(printf 'a%.0s' {1..52})

owner() {
	echo "48 0 1 kube_$1_owner{namespace=\"ops\",$2=\"$3\",owner_kind=\"$4\",owner_name=\"$5\",owner_is_controller=\"true\"}"
}

cd "$scratch" || exit
{
	# The first pod needed the most.  The agent of the second has just restarted, and so has forgotten it all.
	replica shop web-7d9f8c6b54-x2k4z app 48 20 300 500 2000
	replica shop web-5c7b9d-bbbbb app 20 1 100 400 2000
	replica shop web-5c7b9d-bbbbb app 1 0 100 150 2000 provisional first-day
	replica shop web-5c7b9d-ccccc app 20 0 150 250 2000
	replica shop db-0 postgres 48 0 900 1100 4096
	replica shop db-1 postgres 48 0 900 0 4096 unsafe oom-killed
	replica shop young-5c7b9d-bbbbb app 5 0 50 80 512 provisional first-day
	replica shop cache-0 memcached 48 0 100 300 512 provisional cache-filling
	replica shop "$long-5c7b9bbbbb" app 48 0 10 30 0
	replica shop "$long-7d9f8ccccc" app 48 0 20 40 0
	replica shop crunch-3-x2k4z app 48 0 10 30 64
	replica shop crunch-12-bbbbb app 48 0 10 30 64
	replica ops agent-x2k4z main 48 0 20 40 100
	replica ops odd-name proxy 48 0 20 40 50
	owner pod pod agent-x2k4z DaemonSet agent
	owner pod pod odd-name ReplicaSet gateway-1
	owner replicaset replicaset gateway-1 Deployment gateway
	echo '48 0 67108864 kube_pod_container_resource_requests{namespace="ops",pod="agent-x2k4z",container="main",resource="memory"}'
	echo '48 0 1 kube_pod_init_container_info{namespace="ops",pod="odd-name",container="proxy"}'
} | write_history 120
cp -r data spare
start_prometheus || exit
trap 'kill $(jobs -p); wait; rm -rf "$scratch"' EXIT
url=http://127.0.0.1:$port
command wsest advise --prometheus "$url" --json >rows

# row WORKLOAD FILTER
row() {
	jq -r "def mib: if . then . / 1048576 else . end; select(.workload == \"$1\") | $2" ../rows | xargs
}

test_largest_saving_is_first_and_no_peak_is_lost() {
	expect_same web "$(head -1 ../rows | jq -r .workload)"
	expect_same 'shop app Deployment 2 safe' "$(row web '.namespace, .container_name, .kind, .replicas, .verdict')"
	expect_same 'null 2000 300 500 3000' "$(row web '.current_request_bytes, .current_limit_bytes, .request_bytes, .limit_bytes, .saving_bytes | mib')"
	expect "near($(row web .history_ms), 46 * 3600000, 3 * 3600000)"
	# web saves 3000 MiB, crunch 68, agent 60 and gateway 10.
	expect_in '5 of 8 containers are safe.* by 3.06 GiB' "$(wsest advise --prometheus "$url/")"
}

test_what_is_not_safe_says_why() {
	expect_same 'unsafe oom-killed null' "$(row db '.verdict, .reason, .limit_bytes')"
	expect_same 'provisional cache-filling' "$(row cache '.verdict, .reason')"
	expect_in '^provisional only [345] h of history' "$(row young '.verdict, .reason')"
}

test_workload_is_the_true_owner_or_goes_by_the_name() {
	expect_same 'DaemonSet 64' "$(row agent '.kind, (.current_request_bytes | mib)')"
	expect_same 'Deployment proxy' "$(row gateway '.kind, .container_name')"
	expect_same 'Deployment 2 40 null' "$(row "$long" '.kind, .replicas, (.limit_bytes, .saving_bytes | mib)')"
	expect_same 'Job 2' "$(row crunch '.kind, .replicas')"
	expect_same 'agent gateway' "$(wsest advise --prometheus "$url" -n ops --json | jq -r .workload | xargs)"
}

test_patch_has_only_what_is_safe() {
	wsest advise --prometheus "$url" --format patch 2>said | grep '^{' >patches
	expect_same "web agent gateway $long" "$(jq -r .metadata.name patches | xargs)"
	expect_same '{"name":"app","resources":{"requests":{"memory":"300Mi"},"limits":{"memory":"500Mi"}}}' \
		"$(head -1 patches | jq -c '.spec.template.spec.containers[]')"
	expect_same proxy "$(jq -r '.spec.template.spec.initContainers[]?.name' patches)"
	expect_in '3 of 8 containers are left out' "$(cat said)"
}

test_errors_name_their_cause() {
	expect_error 1 'no advice for any container in the namespace nothing' wsest advise --prometheus "$url" -n nothing
	expect_error 1 'HTTP 404.*before /api/v1' wsest advise --prometheus "$url/api/v1"
	expect_error 1 'cannot ask Prometheus: .*onnect' wsest advise --prometheus "http://127.0.0.1:$(free_port)"
	expect_error 2 'is for measuring' wsest advise --prometheus "$url" -w 1s
	expect_error 2 'namespace cannot be' wsest advise --prometheus "$url" -n 'a"}'
	cp -r ../spare data
	start_prometheus --query.max-samples 100
	expect_error 1 'too many samples.*--namespace' wsest advise --prometheus "http://127.0.0.1:$port"
}

# Prometheus itself checks no bearer token, so a proxy with TLS stands in front of it.
test_tls_and_a_token() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate -subj /CN=test \
		-addext subjectAltName=IP:127.0.0.1 2>/dev/null
	cat >proxy.py <<-END
		import http.server, ssl, urllib.request
		class Proxy(http.server.BaseHTTPRequestHandler):
		    def do_POST(self):
		        form = self.rfile.read(int(self.headers["Content-Length"]))
		        allowed = self.headers["Authorization"] == "Bearer secret"
		        self.send_response(200 if allowed else 401)
		        self.end_headers()
		        if allowed:
		            self.wfile.write(urllib.request.build_opener(urllib.request.ProxyHandler({})).open("$url" + self.path, form).read())
		server = http.server.HTTPServer(("127.0.0.1", 0), Proxy)
		context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
		context.load_cert_chain("certificate", "key")
		server.socket = context.wrap_socket(server.socket, server_side=True)
		print(server.server_address[1], flush=True)
		server.serve_forever()
	END
	python3 proxy.py >port 2>/dev/null 3>&- &
	eventually test -s port
	local advise=(advise --json --prometheus "https://127.0.0.1:$(cat port)")
	printf '\xef\xbb\xbfsecret\r\n' >token
	expect_error 1 'certificate' wsest "${advise[@]}" --token-file token
	expect_error 1 'HTTP 401.*--token-file' wsest "${advise[@]}" --ca-file certificate
	expect_same 8 "$(wsest "${advise[@]}" --ca-file certificate --token-file token | wc -l)"
}

run_tests
