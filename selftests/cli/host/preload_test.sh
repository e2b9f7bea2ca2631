#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The preloaded library by itself: a program behaves as it would without it.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"
library=${LIBRARY:-$WSEST_TOP/libwsest-cold.so}
workloads=$WSEST_TOP/selftests/workloads
declare -A shared=([glibc]='' [jemalloc]=libjemalloc.so.2 [tcmalloc]=libtcmalloc_minimal.so.4 [mimalloc]=libmimalloc.so)

cxx=(g++ -std=c++17 -O1 -fno-builtin -w -iquote "$WSEST_TOP/userspace" "$workloads/allocate.cc")
"${cxx[@]}" -o "$scratch/allocate" -pthread && "${cxx[@]}" -DPLUGIN -shared -fPIC -o "$scratch/plugin.so" || exit

# expect_sampled OUTPUT: 96 MiB are held, and then 0.8.  The margin is five standard errors.
expect_sampled() {
	read -r held left word <<<"$1"
	expect_same ok "$word"
	expect "near($held, 96, 22) && $left < 5"
}

test_samples_with_glibc_and_a_library_that_calls_it_directly() {
	expect_sampled "$(LD_PRELOAD=$library ../allocate ../plugin.so)"
}

test_samples_with_jemalloc_and_its_own_new() {
	expect_sampled "$(LD_PRELOAD=$library:${shared[jemalloc]} ../allocate)"
}

test_samples_in_the_heap_of_another_allocator() {
	expect_sampled "$(LD_PRELOAD=$library:${shared[tcmalloc]} ../allocate)"
}

test_samples_under_an_address_limit() {
	expect_sampled "$(ulimit -v 1000000 && LD_PRELOAD=$library ../allocate)"
}

# outcome PRELOAD COMMAND...: a digest of all that it prints, and its status.
outcome() {
	timeout -s KILL 20 env LD_PRELOAD="$1" "${@:2}" 2>&1 </dev/null | cksum
	echo "${PIPESTATUS[0]}"
}

# compare ALLOCATOR COMMAND...: it succeeds without the library, and does just the same with it.
compare() {
	local without with
	without=$(outcome "$@")
	[ "${without#*$'\n'}" = 0 ] || fail "fails by itself, with '$1': ${*:2}"
	with=$(outcome "$library${1:+:$1}" "${@:2}")
	[ "$with" = "$without" ] || echo "with '$1', status ${with#*$'\n'}: ${*:2}" >>differences
}

expect_no_differences() {
	[ ! -e differences ] || fail "$(cat differences)"
}

# build NAME COMPILER [LIBRARY...]
build() {
	"$2" -O1 -fno-builtin -w -D_GNU_SOURCE -o "$1" "$workloads/habits.c" "${@:3}" -pthread -lm -Wl,-z,now ||
		fail "$1 does not build"
}

test_python_counts_its_blocks_as_it_would() {
	compare '' /usr/bin/python3 -c 'import sys, tracemalloc
before = sys.getallocatedblocks()
kept = [str(n) * 9 for n in range(300000)]
print(round((sys.getallocatedblocks() - before) / 100))
tracemalloc.start()
kept = {word: [word] for word in kept}
tracemalloc.stop()
del kept
print(round((sys.getallocatedblocks() - before) / 100))'
	expect_no_differences
}

test_habits_under_every_allocator() {
	local habit allocator
	# jemalloc then unmaps what is freed, and uses those addresses again.
	export MALLOC_CONF=retain:false
	build habits gcc
	# With the C++ library, jemalloc starts before any preloaded constructor has run.
	build static-jemalloc gcc -l:libjemalloc_pic.a -Wl,--no-as-needed -lstdc++ -Wl,-u,mallctl,-u,sdallocx -rdynamic
	build musl musl-gcc
	for habit in $(./habits); do
		for allocator in "${shared[@]}"; do
			# These allocators need more than 2 KiB of stack themselves.
			[[ $habit = small_stack && -n $allocator ]] || compare "$allocator" ./habits "$habit"
		done
		[ "$habit" = small_stack ] || compare '' ./static-jemalloc "$habit"
		compare '' ./musl "$habit"
	done
	for _ in {1..10}; do
		compare '' ./static-jemalloc forks_among_threads
	done
	expect_no_differences
}

# shellcheck disable=SC2016 # the programs' own languages
test_real_programs_under_every_allocator_and_limit() {
	local allocator limits
	seq 100000 | rev >lines
	for limits in '' '--as=3000000000 --data=1500000000 --stack=1000000 --nofile=32 --memlock=0'; do
		for allocator in "${shared[@]}"; do
			# shellcheck disable=SC2206 # a list of flags
			local limited=(compare "$allocator" prlimit $limits --)
			"${limited[@]}" sort --parallel=2 -S 20M lines
			"${limited[@]}" xz -T2 -1 --block-size=100K -c lines
			"${limited[@]}" perl -ne '$seen{$_} = "x" x ($. % 900); END { print scalar keys %seen }' lines
			"${limited[@]}" /usr/bin/python3 -c 'print(sum(map(len, [bytes(i % 70000) for i in range(0, 10**6, 997)])))'
			"${limited[@]}" sqlite3 :memory: 'create table t as select value, hex(value * 7919) h from generate_series(1, 30000);
				create index i on t(h); select h from t order by h limit 50'
			"${limited[@]}" gcc -O1 -S -o - "$workloads/pattern.c" -D_GNU_SOURCE
		done
	done
	expect_no_differences
}

# plug_in CALL LIBRARY: a C program that loads it, and runs the call.
plug_in() {
	gcc -w -x c -o host - <<<"#include <dlfcn.h>
		#include <stdlib.h>
		#include <string.h>
		int main(void) { ((void (*)(void *))dlsym(dlopen(\"$2\", RTLD_NOW), \"consume\"))($1); return 0; }" ||
		fail it does not build
	compare '' env GLIBC_TUNABLES=glibc.rtld.optional_static_tls=20000 ./host
	expect_no_differences
}

test_c_program_that_loads_cxx_later() {
	plug_in 'memset(malloc(500000), 7, 500000)' ../plugin.so
}

test_plugin_that_brings_its_own_jemalloc() {
	gcc -w -shared -fPIC -x c -o own.so - -ljemalloc <<<'#include <jemalloc/jemalloc.h>
		void consume(void *unused) { for (int i = 0; i < 99; i++) sdallocx(rallocx(mallocx(99, 0), 9999, 0), 9999, 0); }'
	plug_in 0 ./own.so
}

# All that it may call is the dynamic linker, Python, and what tells it which allocator there is.
test_it_imports_nothing_that_a_sanitizer_intercepts() {
	expect_same '' "$(nm -Du "$library" | awk '{ sub(/@.*/, "", $2); print $2 }' |
		grep -vxE '_?(Py|dl|ITM).*|__(cxa|gmon|errno|pthread_key).*|_r_debug|getauxval|abort|gnu_get_libc_version|mallctl')"
}

test_overflow_of_its_own_stack_hits_a_guard_page() {
	gcc -O1 -w -D_GNU_SOURCE -iquote "$WSEST_TOP/userspace" -o overflow "$WSEST_TOP/userspace/cold/preload/guard.c" -x c - <<<'
		#include <stdlib.h>
		#include "cold/preload/guard.h"
		static int descend(int kib) { volatile char frame[1000]; frame[0] = 0; return kib ? descend(kib - 1) + frame[0] : 0; }
		static void work(void *kib) { descend(atoi(kib)); }
		int main(int argc, char **argv) { guard_word_of_process(); for (int i = 0; i < 999; i++) map_pages(1);
			return !guard_run(&(struct guarded_work){ work, 0, argv[1] }); }' ||
		fail it does not build
	./overflow 8 || fail it fails within its stack
	(ulimit -c 0 && ./overflow 24) 2>/dev/null
	expect_same 139 $?
}

test_stress_ng() {
	LD_PRELOAD=$library stress-ng --malloc 2 --malloc-pthreads 2 --malloc-max 2000 --verify --malloc-ops 50000 >log 2>&1 || fail "$(cat log)"
}

test_sampler_and_store_under_the_sanitizers() {
	gcc -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -D_GNU_SOURCE -iquote "$WSEST_TOP/userspace" -o sanitized \
		"$WSEST_TOP/selftests/unit/store_test.c" "$WSEST_TOP"/userspace/cold/preload/{store,sampler,guard}.c || fail it does not build
	# Older sanitizers cannot cope with today's randomness of addresses.
	expect_same ok "$(setarch -R ./sanitized 2>&1)"
}

run_tests
