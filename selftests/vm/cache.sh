#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: Debian packages unpacked into a cache, never installed.  That keeps
# kernels out of the host's boot loader, and servers from starting on it.

# shellcheck disable=SC2034 # for those that source this
cache=${WSEST_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/wsest}

apt_get=(apt-get)

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# unpack DIRECTORY PACKAGE...
unpack() {
	local into=$1 download deb
	shift
	echo "Unpacking into $into: $*" >&2
	mkdir -p "$into"
	download=$(mktemp -d)
	chmod 777 "$download"
	(cd "$download" && "${apt_get[@]}" -qq download "$@" >&2) ||
		die "cannot download $*; run apt-get update and try again"
	for deb in "$download"/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -rf "$download"
}

# The packages that PACKAGE depends on whose names match PATTERN.
depends() {
	apt-cache depends "$1" | sed -n "s/^ *Depends: \($2\)$/\1/p"
}
