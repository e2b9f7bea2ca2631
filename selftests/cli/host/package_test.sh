#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Packages and "make install".  What they make is left in build/installed for the guests to run.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
installed=$WSEST_TOP/build/installed
version=$(cat "$WSEST_TOP/VERSION")
unset MAKEFLAGS
rm -rf "$installed"
mkdir -p "$installed/deb"

quietly() {
	"$@" >log 2>&1 </dev/null || fail "$*: $(tail -20 log)"
}

# finds_a_leak WSEST: as an ordinary user.  This gets only the CPU time that a guest leaves, so its growth may be uneven.
finds_a_leak() {
	[ "$(id -u)" != 0 ] || set -- setpriv --reuid nobody --regid nogroup --clear-groups "$@"
	expect_in '(largest leak is|lately risen) at <module> <string>:2' "$("$@" cold -- /usr/bin/python3 -c 'import time; kept, began = [], time.monotonic()
while len(kept) < 400: kept.append(b"x" * 99999); time.sleep(max(began + len(kept) / 100 - time.monotonic(), 0))' 2>&1)"
}

test_packages_are_clean_and_dkms_builds_them() {
	local kernel release
	quietly make -C "$WSEST_TOP" deb
	cp "$WSEST_TOP"/build/deb/wsest{,-dkms}_"$version"_*.deb "$installed/deb/" || fail no packages
	[ "${ARCHS:-}" = amd64 ] || cp "$WSEST_TOP"/build/deb/arm64/wsest_*_arm64.deb "$installed/deb/" || fail no packages for arm64
	quietly lintian --fail-on error,warning "$installed"/deb/*.deb

	dpkg-deb -x "$installed/deb/wsest_${version}_amd64.deb" tool
	finds_a_leak tool/usr/bin/wsest

	dpkg-deb -x "$installed"/deb/wsest-dkms_*.deb root
	mkdir tree
	for kernel in 6.1 latest; do
		kernel=$("$WSEST_TOP/selftests/vm/fetch" $kernel)
		release=$(cat "$kernel/release")
		quietly /usr/sbin/dkms build "wsest/$version" -k "$release" --kernelsourcedir "$kernel/build" \
			--sourcetree "$PWD/root/usr/src" --dkmstree "$PWD/tree"
		xz -dcf "tree/wsest/$version/$release"/*/module/wsest.ko* >"$installed/deb/$release.ko" || fail no module
	done
}

test_kernel_that_cannot_serve_gets_one_line() {
	local build=$WSEST_TOP/selftests/vm/build-module
	OUT=build/refused expect_error 2 'needs a kernel with CONFIG_MMU_NOTIFIER\.' "$build" 6.1 CONFIG_MMU_NOTIFIER=
	OUT=build/refused expect_error 2 'needs a kernel without CONFIG_PREEMPT_RT' "$build" 6.1 CONFIG_PREEMPT_RT=y
	OUT=build/refused expect_error 2 'needs Linux 6.1 or later' "$build" 6.1 VERSION=5
}

test_clone_installs_and_uninstalls() {
	local kernel release
	quietly git clone "file://$WSEST_TOP" clone
	kernel=$("$WSEST_TOP/selftests/vm/fetch" latest)
	release=$(cat "$kernel/release")
	quietly make -C clone KDIR="$kernel/build"
	quietly make -C clone install PREFIX=/opt/wsest DESTDIR="$PWD/root"
	cp -r root "$installed/clone"
	cp "root/lib/modules/$release/extra/wsest.ko" "$installed/clone/$release.ko" || fail no module
	expect_same '' "$(git -C clone status --porcelain)"
	expect_same "wsest $version" "$(root/opt/wsest/bin/wsest -V)"
	expect_in '^ExecStart=/opt/wsest/bin/wsest export' "$(cat root/opt/wsest/lib/systemd/system/*)"
	quietly make -C clone uninstall PREFIX=/opt/wsest DESTDIR="$PWD/root"
	expect_same '' "$(find root -type f)"

	[ "$(id -u)" != 0 ] || { mkdir -m 777 home && chown -R nobody clone && set -- setpriv --reuid nobody --regid nogroup --clear-groups; }
	quietly "$@" make -C clone install PREFIX="$PWD/home/.local"
	finds_a_leak home/.local/bin/wsest
}

run_tests
