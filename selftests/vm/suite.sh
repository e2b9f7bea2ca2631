#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced after cache.sh: packages of a Debian suite that is not the host's, through an apt
# configuration of our own.  The host's sources stay as they are.

# in_suite DIRECTORY APT-COMMAND...: with the state that open_suite has put there.
in_suite() {
	"$2" -o "Dir::Etc::SourceList=$1/sources.list" -o Dir::Etc::SourceParts=- \
		-o "Dir::State=$1" -o "Dir::State::Status=$1/status" -o "Dir::Cache=$1" \
		-o APT::Architectures=amd64 -o "APT::Sandbox::User=$(id -un)" "${@:3}"
}

# open_suite DIRECTORY SUITE: the suite and its backports, from the host's own Debian mirror.
open_suite() {
	local mirror suite
	# shellcheck disable=SC2016 # apt's own notation
	mirror=${WSEST_DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
	[ -n "$mirror" ] || die "apt knows no Debian mirror; name one in WSEST_DEBIAN_MIRROR"
	mkdir -p "$1"/{lists,archives}/partial
	: >"$1/status"
	for suite in "$2" "$2-backports"; do
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
	done >"$1/sources.list"
	in_suite "$1" apt-get -qq update >&2
}

# unpack_tree DIRECTORY TREE PACKAGE...: them and all that they need, with no script run.
unpack_tree() {
	local deb
	echo "Unpacking into $2: ${*:3}" >&2
	in_suite "$1" apt-get -qq -y --no-install-recommends --download-only install "${@:3}" >&2
	mkdir -p "$2"
	for deb in "$1"/archives/*.deb; do
		dpkg-deb -x "$deb" "$2"
		rm "$deb"
	done
}
