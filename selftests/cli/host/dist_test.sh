#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What is shipped, installed outside the checkout by an ordinary user, on glibc 2.28 and on Debian 13.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
fetch=$WSEST_TOP/selftests/vm/fetch
version=$(cat "$WSEST_TOP/VERSION")
dist=$WSEST_TOP/build/dist
unset MAKEFLAGS

make -sC "$WSEST_TOP" dist >"$scratch/log" 2>&1 </dev/null || tail -20 "$scratch/log"

# That user may not reach the cache, so these are copies.
cd "$scratch" || exit
for tree in glibc-2.28 debian-13 cpython-3.12 uv; do
	cp -al "$("$fetch" $tree)" $tree 2>/dev/null || cp -aT "$("$fetch" $tree)" $tree
done
old_libraries=$scratch/glibc-2.28/x86_64-conda-linux-gnu/sysroot/lib64 new_libraries=$scratch/debian-13/usr/lib/x86_64-linux-gnu

as_user() {
	[ "$(id -u)" != 0 ] || set -- setpriv --reuid nobody --regid nogroup --clear-groups "$@"
	HOME=$PWD "$@"
}

# move_to LIBRARIES PROGRAM: have it use that C library.  A hard link is not to change with it.
move_to() {
	if ! { "$scratch/uv/bin/patchelf" --set-interpreter "$1/ld-linux-x86-64.so.2" --output "$2.new" "$2" && chmod 755 "$2.new" && mv "$2.new" "$2"; }; then
		fail "cannot patch $2"
	fi
}
move_to "$old_libraries" cpython-3.12/bin/python3.12 3>&1
move_to "$new_libraries" debian-13/usr/bin/python3.13 3>&1

# finds_the_leak WSEST LIBRARIES PYTHON: this gets only the CPU time that a guest leaves, so its growth may be uneven.
finds_the_leak() {
	printf '%s\n' 'import os, time' 'print(os.confstr("CS_GNU_LIBC_VERSION"), file=open("libc", "w"))' 'kept, began = [], time.monotonic()' \
		'while len(kept) < 400: kept.append(b"x" * 99999); time.sleep(max(began + len(kept) / 100 - time.monotonic(), 0))' >leak.py
	as_user env LD_LIBRARY_PATH="$2" "$1" cold -- "$3" leak.py 2>said
	expect_in '(largest leak is|lately risen) at <module> leak.py:4' "$(cat said)"
}

on_both_systems() {
	move_to "$old_libraries" "$1" && finds_the_leak "$1" "$old_libraries" "$scratch/cpython-3.12/bin/python3.12"
	expect_same 'glibc 2.28' "$(cat libc)"
	move_to "$new_libraries" "$1" && finds_the_leak "$1" "$new_libraries" "$scratch/debian-13/usr/bin/python3.13"
	expect_in 'glibc 2.4' "$(cat libc)"
}

test_tarball_runs_anywhere() {
	local command
	chmod 777 . && mkdir -m 777 'my tools' && cp "$dist/wsest-$version-linux-x86_64.tar.gz" tarball
	as_user tar -xf tarball -C 'my tools' 2>/dev/null
	move_to "$old_libraries" 'my tools/bin/wsest'
	seq 99 >trace
	for command in "run -- $scratch/cpython-3.12/bin/python3.12 -V" "advise -- $scratch/cpython-3.12/bin/python3.12 -V" 'top --batch -n 1 -w 0.2s' \
		'record all -d 0.3s -o a.wsest' 'report a.wsest -o a.html' 'analyze trace'; do
		# shellcheck disable=SC2086 # several words
		as_user env LD_LIBRARY_PATH="$old_libraries" 'my tools/bin/wsest' $command &>said || fail "$command: $(cat said)"
	done
	expect_error 1 'need cairo' as_user env LD_LIBRARY_PATH="$old_libraries" 'my tools/bin/wsest' report a.wsest -o a.svg
	on_both_systems "$PWD/my tools/bin/wsest"
}

test_wheel_installs_with_pip_and_runs_with_uvx() {
	chmod 777 . && cp "$dist"/wsest-"$version"-*_x86_64.whl .
	as_user env PATH=/nonexistent LD_LIBRARY_PATH="$old_libraries" ../cpython-3.12/bin/python3.12 -m pip -q install --user --no-index ./*.whl &>said || fail "$(cat said)"
	on_both_systems "$PWD/.local/bin/wsest"
	expect_in 'The peak was' "$(as_user ../uv/bin/uvx -q --offline --python /usr/bin/python3 --from ./*.whl wsest cold --peak -- \
		/usr/bin/python3 -c 'import time; time.sleep(0.1); x = b"x" * (50 << 20)' 2>&1)"
}

test_each_architecture_needs_only_glibc_2_28_and_carries_its_licences() {
	local tarball
	for tarball in "$dist/wsest-$version-linux-"*.tar.gz; do
		tar -xf "$tarball"
		expect_in '^GLIBC_2\.(17|2[0-8])$' "$(readelf -V bin/wsest lib/wsest/*.so | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -1)"
		expect_same '' "$(readelf -d bin/wsest lib/wsest/*.so | grep NEEDED | grep -vE '\[(lib(c|m|dl|pthread)\.so|ld-linux)')"
		expect "$(find share/doc/wsest/licences -size +0 -type f | wc -l) >= 13"
	done
	expect_same $((2 * $(wc -w <<<"${ARCHS:-amd64 arm64}"))) "$(find "$dist" -type f | wc -l)"
}

test_two_builds_are_identical() {
	mkdir other && (cd "$WSEST_TOP" && git ls-files -z | xargs -0 cp --parents -t "$OLDPWD/other")
	(umask 077 && other/packaging/build-dist amd64) >log 2>&1 || fail "$(tail log)"
	expect_same "$(cat "$dist"/*x86_64* | sha256sum)" "$(cat other/build/dist/* | sha256sum)"
}

# Each "run:" of the job is a script, as the runner would take it.
test_ci_example_gets_wsest_gates_and_says_what_grew() {
	local size failed=''
	mkdir tools runner && cp "$dist"/*x86_64.tar.gz tools
	awk '/^ *run: \|/ { file = "step" ++n; next } /^ {0,8}[^ ]/ || !/^          / { file = "" } file { print >file }' "$WSEST_TOP/packaging/ci/memory-gate.yml"
	export RUNNER_TEMP=$PWD/runner GITHUB_PATH=$PWD/path GITHUB_STEP_SUMMARY=$PWD/summary
	bash -e step1 || fail 'it got no wsest'
	for size in 32 32 64; do
		printf 'all:\n\t%s size=%d hot=1 seconds=0.2\n' "$(command -v workload)" $size >Makefile
		PATH=$(cat path):/usr/bin:/bin bash -e step2 &>said
		failed+=$?
		: >summary && bash -e step3
	done
	expect_same 001 "$failed"
	# shellcheck disable=SC2016 # Markdown's
	expect_in '^### Memory: over the budget.*\| `workload` \| 3[2-4][.0-9]* \| 6[4-6][.0-9]* \| 3[12][.0-9]* \|' "$(xargs -d '\n' <summary)"
}

run_tests
