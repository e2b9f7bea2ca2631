#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the tests that measure on this machine.  They run as an ordinary user, so that wsest
# takes /proc as it would for one, and can never load the module here.

# That user may not be able to reach the tree, so it gets a copy of what the tests run.
if [ "$(id -u)" = 0 ]; then
	copy=$(mktemp -d)
	(cd "$WSEST_TOP" && cp -a --parents wsest libwsest-cold.so Documentation selftests/{lib,cli/native,workloads} \
		build/selftests/{workload,sites,service,reader,tree,parts} "$copy")
	chown -R nobody "$copy"
	cd "$copy" || exit
	WSEST_TOP=$copy PATH=$copy:$copy/build/selftests:/usr/bin:/bin HOME=/nonexistent \
		setpriv --reuid nobody --regid nogroup --clear-groups "selftests/cli/native/${0##*/}"
	status=$?
	rm -rf "$copy"
	exit $status
fi

# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

# shellcheck disable=SC2034 # for the tests
page=$(getconf PAGESIZE)

# start COMMAND...: a workload, in the background, once it is ready.  Sets pid.
start() {
	rm -f .ready
	"$@" >.ready 3>&- &
	# shellcheck disable=SC2034 # for the caller
	pid=$!
	eventually test -s .ready
}
