#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Trace files as tools write them, and as people save them.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

# Misses and their volume, with room for everything: the distinct items, and their sizes.
distinct() {
	wsest analyze --policy lru --at 1G --format csv "$@" 2>warnings | sed 1d | cut -d, -f3- | xargs
}

# expect_read RESULT FORMAT [FLAG...]: of a file that printf makes.
expect_read() {
	# shellcheck disable=SC2059 # the format is the file
	printf "$2" >file
	[ "$(distinct file "${@:3}")" = "$1" ] || fail "line ${BASH_LINENO[0]}: $(distinct file "${@:3}") $(cat warnings)"
}

expect_refused() {
	# shellcheck disable=SC2059 # the format is the file
	printf "$2" >file
	expect_error 1 "$1" wsest analyze file "${@:3}"
}

test_tables_as_people_save_them() {
	expect_read 2,30 'key,size\n1,10\n2,20\n1,10\n'
	expect_read 2,30 '\xef\xbb\xbfkey,size\r\n1,10\r\n2,20\r\n1,10'
	expect_read 2,30 'key\tsize\r1\t10\r2\t20\r'
	expect_read 2,30 '"Size (bytes)";"Obj ID"\n"10";"a;""b"\n;\n\n20;"a\nb"\n10;"a;""b"\n'
	expect_read 2,30 'My trace, day 2\n\ntime, lbn, size,\n0, 0x1F, 10,\n1, 0X20, 20.0,\n2, 31, 10,\n'
	expect_read 2,30 'key size\n1 10\n2 20\n'
	expect_read 2,30 'offset,size\n1,10\noffset,size\n2,20\n'
	expect_read 2,30 'time,key,size\n#N/A,1,10\n# 0,3,40\n1,2,20\n'
	expect_read 2,2 'page\n7\n8\n7\n'
	expect_read 2,30 'when,what,much\n0,a,10\n1,b,20\n' --key-column what --size-column 3
	expect_read 2,30 '0,a,10\n1,b,20\n' --key-column 2 --size-column 3
	expect_read 2,2 'key,size\n1,10\n2,20\n' --ignore-sizes
	for encoding in UTF-16 UTF-16LE UTF-16BE; do
		printf 'key;size\r\nä;10\r\nö;20\r\nä;10\r\n' | iconv -f UTF-8 -t $encoding >file
		expect_same 2,30 "$(distinct file)"
	done
}

test_keys_and_addresses() {
	expect_read 2,2 '0x1f\n0X1F\n0x20\n'
	expect_read 3,3 'a-long-key-number-1\na-long-key-number-2\n"a b"\na-long-key-number-1\n'
	expect_read 2,2 '1F\n1f\n20\n' --radix 16
	expect_read 2,2 '1000\n1ffc\n2000\n' --page-size 4K
	expect_read 2,2 '4095 2\n' --page-size 4K
	expect_read 2,2 '1F\n1f\n'
	expect_in 'lines 2 and 1 have hex digits in both cases' "$(cat warnings)"
	expect_read 2,11 'a 10\nb\n'
	expect_in 'line 2 has none' "$(cat warnings)"
}

test_doubt_is_refused_with_the_line() {
	expect_refused 'line 1: it looks like CSV, but no header' '1,10\n2,20\n'
	expect_refused "line 1: 'Results' looks like a title" 'Results\n1\n2\n3\n4\n5\n'
	expect_refused "line 3: the size '4.096'" 'key;size\n1;10\n2;4.096\n'
	expect_refused 'line 2: it has 3 cells' 'key,size\n1,4,096\n'
	expect_refused 'line 2: .*rounded by a spreadsheet' 'key\n1.40737E+14\n'
	expect_refused "line 2: the key '#N/A' is a spreadsheet's error" '1\n#N/A\n'
	expect_refused "line 3: the key '#REF!'" 'key,size\n1,2\n#REF!,2\n'
	expect_refused "line 1: the size '#NUM!'" '1 #NUM!\n'
	expect_refused 'line 3: it has no size' 'key,size\n1,2\n3\n'
	expect_refused 'line 3: it looks like a row of totals' 'key,size\n1,2\nTotal,2\n'
	expect_refused 'line 2: a quote opens' 'key,size\n"a,1\nb,2\n'
	expect_refused "line 2: the size '-1'" 'a 1\nb -1\n'
	expect_refused 'line 1: it has more than a key and a size' 'a b c\n'
	expect_refused "line 1: the size '\\\\x1b\\[2J'" 'a \e[2J\n'
	expect_refused "no header has a column 'page'" 'a,b\n1,2\n' --key-column page
	expect_refused 'no references' '# nothing\n'
	expect_refused 'no references' ''
	expect_error 1 'No such file' wsest analyze nowhere
	expect_error 1 'Is a directory' wsest analyze .
	expect_error 1 'line 1: it is longer than 65536' wsest analyze - < <(tr '\0' x </dev/zero)
}

test_compressed_and_piped() {
	seq 100000 >trace
	for packer in gzip zstd; do
		$packer -c trace >packed
		expect_same 100000,100000 "$(distinct packed)"
		expect_same 100000,100000 "$(cat packed packed | distinct -)"
		expect_error 1 'cut off' wsest analyze <(head -c -9 packed)
	done
}

test_lackey() {
	printf '%s\n' '==7== Lackey, an example Valgrind tool' 'I  04010000,3' 'SB 04010000' ' L 1ffe,4' \
		'hello from the program' '--7-- a remark' 'no newline M 1ffefff0,8' ' S 00001000,8' >trace
	printf 'I  0402' >>trace
	expect_same '4,4,4096,all 1,1,4096,code 3,3,4096,data 3,3,2097152,all 1,1,2097152,code 2,2,2097152,data' \
		"$(distinct trace --split --page-size 4K,2M)"
	expect_in 'passed over: 2, from line 5' "$(cat warnings)"
	expect_in 'references +5$' "$(wsest analyze trace 2>&1)"
}

test_real_lackey_output() {
	valgrind --tool=lackey --trace-mem=yes --log-file=trace true
	expect_same "$(perl -ne 'next unless /^(?:I | [LSM]) ([0-9a-f]+),(\d+)/;
		$seen{hex($1) >> 12} = $seen{(hex($1) + $2 - 1) >> 12} = 1; END { print scalar keys %seen }' trace)" \
		"$(distinct trace | cut -d, -f1)"
}

test_perf() {
	printf '%16s\n' 1000 1fff 7ffd12345678 ffffffff81000000 >trace
	expect_same 3,3 "$(distinct trace)"
	expect_in 'samples are no full trace' "$(cat warnings)"
	printf '%16s\n' 0 0 0 >trace
	expect_error 1 'every address is zero' wsest analyze trace
}

test_oracle_general() {
	perl -e 'print pack "VQ<Vq<", @$_ for [0, 7, 10, 2], [1, 0, 20, -1], [2, 7, 10, ~0 >> 1]' >trace
	expect_same 2,30 "$(distinct trace)"
	expect_error 1 'record 3 is cut off' wsest analyze <(head -c -1 trace)
	expect_error 1 'neither text nor oracleGeneral' wsest analyze /bin/true
}

run_tests
