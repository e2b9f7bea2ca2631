#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: where the guests' files are kept, and what each guest is.

# shellcheck disable=SC2034 # for those that source this
cache=${WSEST_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/wsest}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# arch_of GUEST: by Debian's name.
arch_of() {
	case $1 in
	6.1 | 6.12 | latest | debug) echo amd64 ;;
	6.12-arm64 | 6.12-arm64-16k | latest-arm64) echo arm64 ;;
	*) die "there is no guest '$1'; take 6.1, 6.12, latest, 6.12-arm64, 6.12-arm64-16k or latest-arm64" ;;
	esac
}
