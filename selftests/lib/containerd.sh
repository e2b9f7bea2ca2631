#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced inside the guest: Debian's containerd, with the images that selftests/run has built.

PATH+=:$WSEST_CACHE/containerd/usr/bin:$WSEST_CACHE/containerd/usr/sbin
export CONTAINERD_NAMESPACE=k8s.io
# shellcheck disable=SC2034 # for the caller
agent_image=localhost/wsest:$(cat "$WSEST_TOP/VERSION")

# start_containerd [PLUGIN-TO-LEAVE-OUT]
start_containerd() {
	local image
	mount -t tmpfs run /run
	cat >"$TMPDIR/containerd.toml" <<-END
		version = 2
		root = "$TMPDIR/containerd"
		disabled_plugins = [${1:+\"$1\"}]
		[plugins."io.containerd.grpc.v1.cri"]
		sandbox_image = "localhost/pause:1"
	END
	containerd --config "$TMPDIR/containerd.toml" >"$WSEST_TOP/build/out/containerd.log" 2>&1 3>&- &
	until [ -S /run/containerd/containerd.sock ]; do
		kill -0 $! || return
		sleep 0.2
	done
	for image in "$WSEST_TOP"/build/*-image.tar; do
		ctr images import "$image" >/dev/null || return
	done
}
