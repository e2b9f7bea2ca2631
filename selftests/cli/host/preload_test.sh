#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The preloaded library by itself: a program behaves as it would without it.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
library=$WSEST_TOP/libwsest-cold.so
jemalloc=/usr/lib/x86_64-linux-gnu/libjemalloc.so.2
source=$WSEST_TOP/selftests/workloads/allocate.cc
g++ -std=c++17 -O1 -fno-builtin -w -o "$scratch/allocate" "$source" -pthread &&
	g++ -O1 -fno-builtin -w -DPLUGIN -shared -fPIC -o "$scratch/plugin.so" "$source" || exit

# expect_sampled OUTPUT: 96 MiB are held, and then 0.8.  The margin is five standard errors.
expect_sampled() {
	read -r held left word <<<"$1"
	expect_same ok "$word"
	expect "near($held, 96, 22) && $left < 5"
}

test_with_glibc_and_a_library_that_calls_it_directly() {
	expect_sampled "$(LD_PRELOAD=$library ../allocate ../plugin.so)"
}

test_with_jemalloc_and_its_own_new() {
	expect_sampled "$(LD_PRELOAD=$library:$jemalloc ../allocate)"
}

test_with_no_room_of_its_own() {
	expect_in ' ok$' "$(ulimit -v 1000000 && LD_PRELOAD=$library ../allocate)"
}

test_c_program_that_loads_cxx_later() {
	echo '#include <dlfcn.h>
		#include <stdlib.h>
		#include <string.h>
		int main(void) { ((void (*)(void *))dlsym(dlopen("../plugin.so", RTLD_NOW), "consume"))(memset(malloc(500000), 7, 500000)); return 3; }' |
		gcc -x c -o host - || fail it does not build
	LD_PRELOAD=$library ./host
	expect_same 3 $?
}

test_stress_ng_and_common_programs() {
	LD_PRELOAD=$library stress-ng --malloc 2 --malloc-pthreads 2 --malloc-max 2000 --verify --malloc-ops 100000 >log 2>&1 || fail "$(cat log)"
	seq 200000 | rev >lines
	expect_same "$(sort lines | cksum)" "$(LD_PRELOAD=$library sort lines | cksum)"
	expect_same "$(gcc -O2 -S -o - "$WSEST_TOP/selftests/workloads/pattern.c" | cksum)" \
		"$(LD_PRELOAD=$library gcc -O2 -S -o - "$WSEST_TOP/selftests/workloads/pattern.c" | cksum)"
}

test_sampler_and_store_under_the_sanitizers() {
	local checks
	for checks in address,undefined thread; do
		gcc -O1 -g -fsanitize=$checks -fno-sanitize-recover=all -D_GNU_SOURCE -iquote "$WSEST_TOP/userspace" -o sanitized \
			"$WSEST_TOP/selftests/unit/store_test.c" "$WSEST_TOP"/userspace/preload/{store,sampler}.c -lm || fail it does not build
		# Older sanitizers cannot cope with today's randomness of addresses.
		expect_same ok "$(setarch -R ./sanitized 2>&1)"
	done
}

run_tests
