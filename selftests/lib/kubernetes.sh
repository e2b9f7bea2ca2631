#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced after tap.sh and history.sh: a real API server and etcd, on loopback.  There are no nodes.
# shellcheck disable=SC2154 # tap.sh sets scratch
PATH=$("$WSEST_TOP/selftests/vm/fetch" kubernetes)/bin:$PATH

cd "$scratch" || exit
export KUBECONFIG=$scratch/config HOME=$scratch
etcd=http://127.0.0.1:$(free_port) api=$(free_port)
trap 'kill -9 $(jobs -p); wait 2>/dev/null; rm -rf "$scratch"' EXIT
etcd --data-dir etcd --listen-client-urls "$etcd" --advertise-client-urls "$etcd" --listen-peer-urls "http://127.0.0.1:$(free_port)" 2>etcd.log &
openssl genrsa -out accounts.key 2048 2>/dev/null
echo 'secret,test,1,system:masters' >tokens
kube-apiserver --etcd-servers "$etcd" --bind-address 127.0.0.1 --advertise-address 127.0.0.1 --endpoint-reconciler-type none \
	--secure-port "$api" --cert-dir certificates --token-auth-file tokens --allow-privileged --service-cluster-ip-range 10.0.0.0/24 \
	--service-account-{key-file,signing-key-file}=accounts.key --service-account-issuer test 2>api.log &
echo "{apiVersion: v1, kind: Config, current-context: test, contexts: [{name: test, context: {cluster: test, user: test}}],
	clusters: [{name: test, cluster: {server: 'https://127.0.0.1:$api', insecure-skip-tls-verify: true}}],
	users: [{name: test, user: {token: secret}}]}" | install -m 600 /dev/stdin config
patience=300 eventually eval 'kubectl get --raw /readyz >/dev/null 2>&1' 3>&1
