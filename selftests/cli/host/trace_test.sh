#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Trace files as tools write them, and as people save them.
# shellcheck source=selftests/lib/tap.sh
. "$WSEST_TOP/selftests/lib/tap.sh"

# Misses and their volume, with room for everything: the distinct items, and their sizes.
distinct() {
	wsest analyze --policy lru --at 1G --json "$@" 2>warnings |
		jq -r '[.misses, .miss_volume, .page_bytes // empty, .stream // empty] | join(",")' | xargs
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
	expect_refused "line 1: 'Results' looks like a title" 'Results\n1\n2\n3\n4\n5\n'
	expect_refused "line 3: the size '4.096'" 'key;size\n1;10\n2;4.096\n'
	expect_refused 'line 1: it looks like CSV' 'p 4,096\nq 8,192\n'
	expect_refused 'line 2: it has 3 cells' 'key,size\n1,4,096\n'
	expect_refused 'line 2: .*rounded by a spreadsheet' 'key\n1.40737E+14\n'
	expect_refused "line 2: the key '#N/A' is a spreadsheet's error" '1\n#N/A\n'
	expect_refused "line 3: the key '#REF!'" 'key,size\n1,2\n#REF!,2\n'
	expect_refused "line 1: the size '#NUM!'" '1 #NUM!\n'
	expect_refused 'line 3: it has no size' 'key,size\n1,2\n3\n'
	expect_refused 'line 3: it looks like a row of totals' 'key,size\n1,2\nTotal,2\n'
	expect_refused 'line 2: a quote opens' 'key,size\n"a,1\nb,2\n'
	expect_refused "line 2: the size '-1'" 'a 1\nb -1\n'
	expect_refused 'line 3: it has more than a key and a size' 'p 1\nq 2\np 2 3\nq 2\nq 2\nq 2\n'
	expect_refused "line 1: the size '\\\\x1b\\[2J'" 'a \e[2J\n'
	expect_refused "no header has a column 'page'" 'a,b\n1,2\n' --key-column page
	expect_refused 'no references' '# nothing\n'
	expect_refused 'no references' ''
	expect_error 1 'No such file' wsest analyze nowhere
	expect_error 1 'Is a directory' wsest analyze .
	expect_error 1 'line 1: it is longer than 65536' wsest analyze - < <(tr '\0' x </dev/zero)
}

# expect_shape_of_file 'REFERENCES,DISTINCT,VOLUME,WRITE-BACKS' SAID [FLAG...]: write-backs with a window of 1.
expect_shape_of_file() {
	wsest analyze file --policy ws --at 1G,1 --json "${@:3}" 2>said >rows
	[ "$(jq -sr '[(.[0] | (.misses / .miss_ratio | round), .misses, .miss_volume), .[1].write_backs] | join(",")' rows)" = "$1" ] ||
		fail "lines ${BASH_LINENO[*]:0:2}: $(cat said rows)"
	expect_in "read as .*$2" "$(head -1 said)"
}

# expect_shape FIGURES SAID FORMAT [FLAG...]: the same, of a file that printf makes.
expect_shape() {
	# shellcheck disable=SC2059 # the format is the file
	printf "$3" >file
	expect_shape_of_file "$1" "$2" "${@:4}"
}

test_memory_traces() {
	expect_shape 3,2,2,1 'op = column 1, address = column 2' 'W 0x401000\nR 0x402000\nR 0x401008\n'
	expect_shape 3,2,2,1 'address = column 1' '0041f7a0 R\n13f5e2c0 W\n0041f7a8 R\n'
	expect_shape 2,2,2,1 'in hex' '00401000 W\n00402000 R\n'
	expect_shape 3,2,2,1 'address = column 3; not used: column 1' \
		'0x7f0000401004: W 0x41a008\n0x7f0000401008: R 0x41b000\n0x7f000040100c: R 0x41a010\n#eof\n'
	expect_shape 4,3,3,1 Dinero '2 408ed4\n1 10019d94\n0 10020000\n2 408ed8\n'
	expect_shape 3,3,3,2 'size = column 3' 'W\t0x1ffc  8\nR\t0x5000  4\n'
	expect_shape 3,2,2,1 'key = column 2' 'W 10\nR 20\nR 10\n'
	expect_shape 3,3,3,0 "volume = 'pid'" 'pid,address\n1,0x1000\n2,0x1000\n2,0x2000\n' --page-size 4K
}

test_storage_traces() {
	local spc='0,8,8192,w,0.1\n1,8,4096,r,0.2\n0,16,4096,R,0.3\n'
	expect_shape 4,3,3,2 "volume = 'ASU', sector = 'LBA'" "ASU,LBA,Size,Opcode,Timestamp\n$spc" --page-size 4K
	expect_shape 4,3,3,2 'UMass SPC' "$spc" --page-size 4K
	expect_shape 3,3,16384,1 'UMass SPC' "$spc"
	expect_shape 3,3,16384,1 'UMass SPC' "$(tr ,. ';,' <<<"$spc")"
	expect_shape 3,2,12288,1 'MSR Cambridge' \
		'128166372003061629,hm,1,Write,4096,8192,1331\n128166372016382155,hm,0,Read,4096,4096,9\n128166372026382245,hm,1,Read,4096,8192,7\n'
	expect_shape 7,5,5,0 'ARC' '10 4 0 0\n12 3 0 1\n'
	expect_shape 7,5,5,0 "run = 'count'" 'start,count\n10,4\n12,3\n'
	expect_shape 3,2,2,0 'a key on each line' '1\n2\n*\n1\n'
	expect_shape 3,2,2,0 "key = 'block_number'; not used: 'id'" 'id,block_number\n1,7\n2,8\n3,7\n'
}

test_cache_traces() {
	local cachelib='7,SET,100,3,8\n9,GET,20,2,8\n'
	expect_shape 5,2,120,1 "count = 'op_count'; not used: 'key_size'" "key,op,size,op_count,key_size\n$cachelib"
	expect_shape 5,2,120,1 CacheLib "$cachelib"
	expect_shape 3,2,55,1 Twitter '0,q:a,3,10,1,set,60\n0,q:bb,4,38,2,get,0\n1,q:a,3,10,1,get,0\n'
}

test_columns_in_any_order() {
	local order
	# shellcheck disable=SC2016 # awk's
	for order in '$1,$2,$3,$4' '$4,$3,$2,$1' '$2,$4,$1,$3' '$3,$1,$4,$2'; do
		seq 40 | awk -v OFS=, '{ $0 = $1 ".5 " ($1 % 4 ? "R " : "W ") 1000 + $1 * 7 % 10 " 4096"; print '"$order"' }' >table
		expect_shape 40,10,40960,9 'a table' "$(cat table)"
	done
}

test_reference_strings() {
	local text
	for text in '7 0 1 2 0 3' '7,0,1,2,0,3\r\n' '# exercise 1\n[7, 0, 1, 2, 0, 3]\n' 'g a b c a d\n'; do
		expect_shape 6,5,5,0 'a reference string' "$text"
	done
	expect_shape 200000,100000,100000,0 'a reference string' "$(seq -s ' ' 100000) $(seq -s ' ' 100000)"
	expect_shape 6,5,5,0 'a reference string' '7 0 1\n2 0 3\n' --trace-format string
}

# expect_offered 'DISTINCT...' FILE [FLAG...]: it is refused, and each command that it offers runs.
expect_offered() {
	local command found=''
	! env wsest analyze "$2" --policy lru --at 1G --json "${@:3}" 2>said || fail "lines ${BASH_LINENO[*]:0:2}: it was read"
	while read -r command; do
		found+=" $(eval "$command" 2>/dev/null | jq .misses)"
	done < <(grep '^ *wsest analyze' said)
	[ "$found" = " $1" ] || fail "lines ${BASH_LINENO[*]:0:2}:$found from $(cat said)"
}

# expect_choice 'DISTINCT...' FORMAT [FLAG...]: the same, of a file that printf makes.
expect_choice() {
	# shellcheck disable=SC2059 # the format is the file
	printf "$2" >"my 'trace'"
	expect_offered "$1" "my 'trace'" "${@:3}"
}

test_two_readings_are_offered() {
	expect_choice '2 1' '00400000\n00401000\n' --page-size 4K
	expect_choice '2 3' 'id,frame_ref\n1,7\n2,8\n3,7\n'
	expect_choice '2 5' 'block,count\n10,4\n12,3\n'
	expect_choice '2 3' '5,10\n6,10\n5,30\n6,20\n'
	expect_choice '2 3' '0x401000 0x7ffd0000\n0x401000 0x7ffe0000\n0x401004 0x7fff0000\n'
}

# The last column counts the instructions since the last access, as in SimpleScalar's traces.  50 pages are used.
test_a_column_that_is_often_0_is_not_taken_for_a_size() {
	seq 0 2999 | awk '{ printf "%s 0x%x %d\n", $1 % 4 ? "l" : "s", 805310456 + $1 % 50 * 8192, $1 * 7 % 13 }' >file
	! env wsest analyze file --policy lru --at 1G --json 2>said || fail 'it was read'
	expect_same 50 "$(eval "$(grep -m1 -e 'wsest analyze --columns=op,address,-' said)" 2>/dev/null | jq .misses)"
}

# Ramulator's lines are a count of instructions, an address that is read, and sometimes one that is written.
test_an_optional_column_gets_commands_that_work() {
	expect_choice '2 3' '3 4096\n5 8192\n3 12288 4096\n'
	expect_choice '2 3' '3 4096 8192\n5 8192\n3 12288\n'
}

test_binary_keys_get_a_command_that_works() {
	perl -e 'print pack "N*", map $_ % 70, 1 .. 3000' >FILE
	! env wsest analyze FILE 2>said || fail 'it was read'
	expect_same 70 "$(eval "$(grep -o 'od -An.*' said) --policy lru --at 1G --json" 2>/dev/null | jq .misses)"
}

test_columns_by_flag() {
	expect_shape 3,2,2,0 'key = column 2; not used: column 1' '1 7\n2 8\n3 7\n' --columns time,key
	expect_shape 2,2,2,0 'not used: column 2, column 3, column 4' '10 4 0 0\n12 3 0 1\n' --key-column 1
	expect_read 9,18 "$(seq -f '%g 2' 9)"
	expect_read 1,1 'key,op\n1,frob\n'
	expect_in 'line 2 has an unknown operation' "$(cat warnings)"
	expect_refused "cannot have 'page'" '1 2\n' --columns page
	expect_refused 'needs one key' '1 2\n' --columns key,address
	expect_refused 'only 2 columns' '1 2\n' --columns key,-,-
	expect_refused 'has no columns to choose' '1 2\n' --columns key --trace-format plain
	expect_refused "line 2: the count '99999999999'" 'key,op_count\n1,99999999999\n'
	expect_refused 'line 1: it is an access of more than 4 GiB' '1 99999999999\n' --page-size 4K
	expect_refused 'zip file' 'PK\3\4\0\0'
}

test_compressed_and_piped() {
	seq 100000 >trace
	for packer in gzip zstd xz bzip2; do
		$packer -c trace >packed
		expect_same 100000,100000 "$(distinct packed)"
		expect_same 100000,100000 "$(cat packed packed | distinct -)"
		expect_error 1 'cut off' wsest analyze <(head -c -19 packed)
		expect_error 1 'damaged' wsest analyze <(cat packed && head -c 1 packed)
		expect_error 1 'damaged' wsest analyze <(cat packed && head -c 9999 packed)
		for offset in $(seq 999 4001 "$(wc -c <packed)" | head -10); do
			perl -0777 -pe "vec(\$_, $offset * 8, 1) ^= 1" packed >flipped
			expect_error 1 "its $packer data is damaged" wsest analyze flipped
		done
	done
	expect_same 100000,100000 "$(zstd --long=31 <trace | distinct -)"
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
	expect_error 1 'it is binary, and does not look like' wsest analyze /bin/true
	# An array of 64-bit addresses, as many tracers write.
	perl -e 'print pack "Q<*", map 0x400000 + 64 * $_, 1 .. 3000' >trace
	expect_error 1 'it is binary' wsest analyze trace
}

# lcs VERSION TEMPLATE: three records, of which the second is a "set".
lcs() {
	perl -e '($version, $template) = @ARGV; $magic = 0x123456789abcdef0;
		print pack "Q<4 x8152 Q<", $magic, $version, 1, 3, $magic;
		print pack $template, 0, @$_[0 .. ($version > 1 ? 2 : 1)] for [7, 10, 1], [0, 20, 3], [7, 10, 12]' "$@" >file
}

test_lcs() {
	lcs 1 'V Q< V x8' && expect_shape_of_file 3,2,30,0 'lcs records of version 1'
	lcs 2 'V Q< V V x8' && expect_shape_of_file 3,2,30,1 'version 2'
	lcs 3 'V Q< Q< V x12' && expect_shape_of_file 3,2,30,1 'version 3'
	lcs 8 'V Q< Q< V x76' && expect_shape_of_file 3,2,30,1 'version 8'
	expect_error 0 'announces 3 records, and it has 2' wsest analyze <(head -c -100 file)
	lcs 9 V && expect_error 1 'lcs version 9' wsest analyze file
}

# champsim STEP: 3000 instructions.  Each reads one of 50 pages, and every tenth writes one of 3 others.
champsim() {
	perl -e 'print pack "Q< x8 Q<6", 0x400000 + $ARGV[0] * $_, ($_ % 10 ? 0 : 0x7000000 + 4096 * ($_ % 3)), 0,
		0x600000 + 4096 * ($_ % 50), 0, 0, 0 for 0 .. 2999' "$1" >file
}

test_champsim() {
	champsim 4
	expect_shape_of_file 6300,56,56,300 'ChampSim records'
	champsim 64
	expect_error 1 'name it with --trace-format' wsest analyze file
	expect_same 100 "$(wsest analyze --trace-format champsim --policy lru --at 1G --json file 2>/dev/null | jq .misses)"
}

test_blkparse_counts_each_request_once() {
	local action lines=''
	for action in Q G I D C; do
		lines+="  8,16   1        7     0.000300000   661  $action   R 4096 + 16 [fio]\n"
		lines+="  8,32   0        8     0.000400000   661  $action  WS 4096 + 8 [Web Content]\n"
		lines+="  8,16   1        9     0.000500000   661  $action   D 0 + 2048 [fstrim]\n  8,16   1       10     0.000600000   661  $action FWS [jbd2]\n"
	done
	expect_shape 3,3,3,0 'blkparse.*queued' "${lines}CPU0 (8,16):\n Reads Queued:           1,        8KiB\t Writes Queued:           0,        0KiB\n"
	expect_shape 3,2,2,0 'blkparse.*issued' '8,16 1 7 0.0003 661 D R 4096 + 8 [fio]\n8,16 1 8 0.0004 661 D R 4096 + 16 [fio]\n8,16 1 9 0.0005 0 C R 4096 + 8 [0]\n'
}

# block_trace AWK-FIELDS [SEPARATOR]: 40 requests of 16 sectors, to 10 places on each of 2 volumes: 40 pages.
block_trace() {
	seq 0 39 | awk -v OFS="${2:-,}" '{ time = 1538323200 + $1; volume = 1063 + $1 % 2; sector = 8 + int($1 / 2) % 10 * 16; first = $1 == 0
		print '"$1"' }'
}

test_known_block_traces_in_sectors() {
	{ echo Timestamp,Offset,Size,IOType,VolumeID && block_trace 'time, sector, 16, first, volume'; } >file
	expect_shape_of_file 80,40,40,2 Tencent --page-size 4K
	sed -i 1d file
	expect_offered 40 file
	block_trace 'time, volume, sector, 16, !first' ' ' >file
	expect_offered 40 file
	expect_shape_of_file 80,40,40,2 MQSim --trace-format mqsim
	expect_error 1 'has 5 columns, which the format msr does not' wsest analyze file --trace-format msr
	expect_error 2 'one of auto, .*mqsim' wsest analyze file --trace-format nothing
}

test_wikimedia() {
	expect_shape 3,2,300,0 "key = 'hashed_path_query', size = 'response_size'" \
		'relative_unix\thashed_path_query\timage_type\tresponse_size\ttime_firstbyte\n0\t-77\tjpeg\t100\t1.9E-4\n0\t833946053\tpng\t200\t0.1\n1\t-77\tjpeg\t100\t0.2\n'
}

# Read as bytes, the ten places lie in one page.
test_unit_in_doubt_is_asked_for() {
	{ echo disk,offset,length && block_trace 'volume, sector, 16'; } >file
	expect_offered '2 40' file --page-size 4K
	expect_in "in which unit 'offset' is" "$(cat said)"
	{ echo disk,lba,length && block_trace 'volume, sector, 16'; } >file
	expect_offered '20 40' file --page-size 4K
	{ echo 'disk,Offset (sectors),Length (sectors)' && block_trace 'volume, sector, 16'; } >file
	expect_shape_of_file 80,40,40,0 'sectors = .Length' --page-size 4K
	{ echo page && block_trace sector; } >file
	expect_offered '10 1 10' file --page-size 4K
	expect_refused 'must be in bytes or sectors' 'lba,Size (KB)\n8,4\n' --page-size 4K
}

test_second_part_of_the_key_in_doubt_is_asked_for() {
	{ echo shard,page,latency && block_trace 'volume, sector, NR * 7 % 11'; } >file
	expect_offered '20 10' file
	expect_in "'shard' may be a second part of the key" "$(cat said)"
	block_trace 'volume, sector' ' ' >file
	expect_offered '2 10' file
	expect_same 20,20 "$(distinct file --columns volume,key)"
	# The first 2000 rows are all of one shard.
	{ echo shard,page && seq 0 4999 | awk '{ print int($1 / 2500) "," $1 % 100 }'; } >file
	expect_offered '200 100' file
	expect_in 'line 2502: column 1 changes' "$(cat said)"
}

test_time_or_size_in_doubt_is_asked_for() {
	block_trace 'time, sector' ' ' >file
	expect_offered '40 10' file
	printf 'key,object_bytes\n1,10\n2,20\n' >file
	expect_offered '2 2' file
	expect_in "'object_bytes' may be the size" "$(cat said)"
	block_trace 'time, sector, sector * 3' ' ' >file
	expect_shape_of_file 40,10,2400,0 webcachesim
}

# 40 requests of 16 sectors are 80 pages, wherever the columns stand.
test_known_header_holds_in_any_order() {
	seq 40 | awk 'BEGIN { print "Note,VolumeID,Size,Offset,IOType,Timestamp" } { print "x,7,16," $1 * 24 ",0," $1 }' >moved
	expect_in 'distinct +80 pages' "$(wsest analyze moved 2>&1)"
	expect_error 1 'line 3' wsest analyze <(sed '3s/,48,/,NaN,/' moved)
	expect_error 1 'first row has 3 cells, and later ones have 5' wsest analyze <(echo 1 f open && seq -f '%g f read 4096 512' 2 9)
}

run_tests
