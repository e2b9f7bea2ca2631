#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Nothing is concluded from what was not seen.  The programs mostly sleep, so those of one test run at once.
# shellcheck source=selftests/lib/native.sh
. "$WSEST_TOP/selftests/lib/native.sh"
# shellcheck source=selftests/lib/kinds.sh
. "$WSEST_TOP/selftests/lib/kinds.sh"

# program NAME LINE...: a C program of these lines.
program() {
	printf '%s\n' '#include <dlfcn.h>' '#include <pthread.h>' '#include <stdlib.h>' '#include <string.h>' '#include <unistd.h>' \
		'#define NEW(mib) memset(malloc((mib) << 20), 1, (mib) << 20)' "${@:2}" >"$1.c"
	gcc -g -w -fno-builtin -o "$1" "$1.c" -ldl -pthread || fail "$1 does not build"
}

text() {
	tr -s ' \n' ' ' <"$1"
}

# bench/kinds has 200 seeds.
test_generated_programs() {
	local seed
	for seed in {1..6}; do
		judge_kinds "$seed" >"$seed.judged" &
	done
	wait
	expect_same '' "$(jq -c 'select(.kind_is_right and .headline_is_right | not)' ./*.judged)"
	expect "$(jq -s 'map(select(.bounds_hold)) | length' ./*.judged) >= 21"
	expect "$(jq -s 'map(select(.is_due)) | (map(select(.kind)) | length) / length' ./*.judged) >= 0.7"
}

test_what_is_written_once_is_not_needed_whenever_the_watch_began() {
	local pause
	program once 'void *cold(void) { return NEW(150); }' 'void *hot(void) { return NEW(50); }' \
		'int main(int count, char **words) { usleep(atof(words[1]) * 1e6); cold(); char *used = hot();' \
		'for (int i = 0; i < 90; i++) { memset(used, i, 50 << 20); usleep(50000); } }'
	for pause in 0 0.3 1.4; do
		wsest advise --json -- ./once $pause >$pause.json &
	done
	wsest cold --json -- ./once 0.3 >rows 2>said
	wait
	for pause in 0 0.3 1.4; do
		expect "near($(jq .recommended_bytes $pause.json), 54 * M, 4 * M)"
	done
	expect_same 'cold unused 150 hot hot 0' "$(jq -r 'select(.resident_bytes > 2e7) | .stack[0], .kind, (.cold_bytes / 1048576 | floor)' rows | xargs)"
}

test_filling_an_object_slowly_is_no_reuse() {
	local sleeps='sleep(3); }'
	program slowly 'int main(void) { char *table = malloc(40 << 20); for (int i = 0; i < 20; i++) memset(table + (i << 21), 1, 2 << 20), usleep(75000);' "$sleeps"
	program again 'int main(void) { char *table = NEW(40); usleep(2000000); memset(table, 2, 40 << 20);' "$sleeps"
	wsest cold -w 0.5s --json -- ./slowly >slowly.json 2>/dev/null &
	wsest cold -w 0.5s --json -- ./again >again.json 2>/dev/null
	wait
	expect_same 'unused cache' "$(jq -r 'select(.resident_bytes > 3e7).kind' slowly.json again.json | xargs)"
}

# The samples lie beyond the heap.  Small ones move into the room that larger ones leave, and smaps must still tell them apart.
test_no_two_samples_share_a_mapping() {
	program mixed '#include <stdio.h>' 'char *kept[30000], *brief[300];' \
		'int main(void) { int samples = 0, touching = 0;' \
		'for (int i = 0; i < 30000; i++) { free(brief[i % 300]); brief[i % 300] = malloc(12288); kept[i] = malloc(1000); }' \
		'for (int i = 0; i < 30000; i++) if (kept[i] > (char *)sbrk(0)) { char *page = (char *)((long)kept[i] & -getpagesize());' \
		'samples++; for (int j = 0; j < 30000; j++) touching += (kept[j] - page) / getpagesize() == 1; }' 'printf("%d %d\n", samples, touching); }'
	read -r samples touching < <(wsest cold -- ./mixed 2>/dev/null)
	expect "$samples > 50 && $touching == 0"
}

test_memory_that_was_used_and_freed_is_within_the_bounds() {
	program churn 'int main(void) { for (;;) { free(NEW(100)); usleep(280000); } }'
	./churn &
	wsest watch --json -d 3s $! >rows
	expect "$(jq -s 'map(select(.state == "live" and .wss_bytes)) | length' rows) > 10"
	expect_same '' "$(jq -c 'select(.state == "live" and .wss_bytes and .wss_high_bytes < 1e8)' rows)"
}

test_a_sleeper_is_cold_or_not_known_and_a_slow_leak_is_never_called_settled() {
	program sleeper 'int main(void) { NEW(200); sleep(3); }'
	program slow 'void leak(void) { memset(malloc(2048), 1, 2048); }' 'int main(void) { for (int i = 0; i < 400; i++) { leak(); usleep(10000); } }'
	wsest cold -- ./sleeper 2>fitted &
	wsest cold -w 2s -- ./sleeper 2>given &
	wsest cold -o rows.json -- ./slow 2>said
	wait
	expect_in ' 20[01][0-9.]* MiB of 20[0-9.]+ MiB was not used' "$(text fitted)"
	expect_in 'too early to say|20[01][0-9.]* MiB of' "$(text given)"
	expect_in 'largest leak is at leak|Nothing grows steadily by [0-9.]+ .iB a second' "$(text said)"
	expect_not_in unused "$(jq -r 'select(.stack[0] == "leak").kind' rows.json)"
}

test_a_running_program_has_the_growth_of_each_mapping() {
	program grower 'int main(void) { for (;;) { memset(malloc(10486), 1, 10486); usleep(10000); } }'
	./grower &
	expect "near($(wsest cold --json -d 2s $! 2>/dev/null | jq 'select(.mapping == "[heap]").growth_bytes_per_s'), 0.9 * M, 0.25 * M)"
}

test_names_outlive_unloaded_plugins_and_the_main_thread() {
	local name
	for name in first second; do
		printf '#include <stdlib.h>\n#include <string.h>\nvoid %s(long mib) { memset(malloc(mib << 20), 1, mib << 20); }\n' $name |
			gcc -g -w -fno-builtin -shared -fPIC -o $name.so -x c -
	done
	program host 'void call(char *file, char *name, long mib) { void *plugin = dlopen(file, RTLD_NOW); ((void (*)(long))dlsym(plugin, name))(mib); dlclose(plugin); }' \
		'void *work(void *unused) { usleep(100000); call("./first.so", "first", 60); call("./second.so", "second", 20); sleep(1); exit(0); }' \
		'int main(void) { pthread_t thread; pthread_create(&thread, 0, work, 0); pthread_exit(0); }'
	expect_same 'first 60 second 20' "$(wsest cold --json -- ./host 2>/dev/null | jq -r 'select(.resident_bytes > 1e7) | .stack[0], (.resident_bytes / 1048576 | floor)' | xargs)"
}

# The leak is 60 calls deep in an installed package.
test_the_users_line_comes_first_in_every_mode_of_the_allocator() {
	local mode
	mkdir -p lib/python3.0/site-packages
	printf '%s\n' 'def deep(depth): return deep(depth - 1) if depth else ["%99d" % i for i in range(400000)]' >lib/python3.0/site-packages/package.py
	printf '%s\n' 'import package, time' 'kept = package.deep(60)' 'time.sleep(1)' >job.py
	for mode in default debug malloc; do
		PYTHONMALLOC=$mode PYTHONPATH=lib/python3.0/site-packages wsest cold --json -- python3 job.py >$mode.json 2>/dev/null &
	done
	PYTHONPATH=lib/python3.0/site-packages wsest cold --json -- python3 -X dev job.py >dev.json 2>/dev/null
	wait
	for mode in default debug malloc dev; do
		expect "$(jq -s 'map(select(.stack[0] | endswith("job.py:2")).resident_bytes) | add' $mode.json) > 45 * M"
	done
}

test_another_readers_use_of_shared_memory_is_not_in_the_lower_bound() {
	local file=/dev/shm/wsest-$$
	head -c 60M /dev/zero >"$file"
	start python3 -c 'import mmap, sys, time; file = open(sys.argv[1], "r+b"); block = mmap.mmap(file.fileno(), 0); block.find(b"x"); print("ready", flush=True)
while True: time.sleep(0.01)' "$file"
	while cat "$file"; do sleep 0.05; done >/dev/null 2>&1 &
	wsest watch --json -d 1.2s -w 0.5s "$pid" | tail -1 >row
	rm "$file"
	expect "$(jq .wss_low_bytes row) < 2 * M"
}

# A file of that name stands for the mapping that KVM gives each virtual processor.
test_a_virtual_machine_gets_its_caveat() {
	start python3 -c 'import mmap, time; file = open("anon_inode:kvm-vcpu:0", "w+b"); file.truncate(4096); run = mmap.mmap(file.fileno(), 0)
guest = b"x" * (40 << 20); print("ready", flush=True); time.sleep(9)'
	wsest watch --json -d 0.5s -w 0.2s "$pid" | tail -1 >row
	expect_in secondary-mmu "$(jq -r .caveats row)"
	expect "$(jq .wss_high_bytes row) > 40 * M"
}

run_tests
