#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "make deps" against Debian 13's real lists of packages.  apt only simulates, on a made-up record of what is installed.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
# shellcheck source=selftests/vm/cache.sh
. "$WSEST_TOP/selftests/vm/cache.sh"
# shellcheck source=selftests/vm/packages.sh
. "$WSEST_TOP/selftests/vm/packages.sh"

# deps_after ARGUMENT...: what it installs on a system where apt-get has installed these.
deps_after() {
	use_suite trixie amd64
	mkdir bin
	apt-get "${apt_options[@]}" -s --no-install-recommends install "$@" | sed -nE 's/^Inst ([^ ]+) \(([^ ]+) .*/\1=\2/p' |
		xargs apt-cache "${apt_options[@]}" show | sed '/^Package: /a Status: install ok installed' | grep -vE '^(Filename|Size|MD5sum|SHA256):' >status
	printf '#!/bin/bash\n[[ $* = *update ]] || exec %s %s -o Dir::State::Status=%s -o Dir::Cache::pkgcache= -s "$@" >%s\n' \
		"$(command -v apt-get)" "${apt_options[*]@Q}" "$PWD/status" "$PWD/plan" >bin/apt-get
	printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
	chmod +x bin/*
	DPKG_ADMINDIR=$PWD PATH=$PWD/bin:$PATH "$WSEST_TOP/selftests/vm/deps" build &>said || fail "$(cat said plan)"
}

test_library_from_the_backports_gets_its_headers_from_there() {
	deps_after -t trixie-backports linux-headers-amd64
	expect_in '^Inst libdw-dev [^ ]*~bpo' "$(grep '^Inst libdw-dev' plan)"
	expect_same '' "$(grep -E '^Remv|^Inst libcurl.*~bpo' plan)"
}

test_plain_system_takes_nothing_from_the_backports() {
	deps_after linux-headers-amd64
	expect_in 'Inst libdw-dev' "$(cat plan)"
	expect_same '' "$(grep '~bpo' plan)"
}

run_tests
