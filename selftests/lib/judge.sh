#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced inside the guest: the kernel judges the advice on the services of workloads/service.c.
# Each is advised, and then started again with the settings that were printed.
# shellcheck disable=SC2154 # guest.sh sets cgroups

# The default budget of the advice.
faults_per_s=10
watch_s=14
# What measures them.
source=module
# With 1, a service is watched again, for longer, if its advice asks for that.
patient=0

# use_swap KIND: the machine's swap is zram, none, shy (a swappiness of 0), full or zswap.
use_swap() {
	swapoff -a
	echo 60 >/proc/sys/vm/swappiness
	echo N >/sys/module/zswap/parameters/enabled
	case $1 in
	none) ;;
	full) mkswap -q /dev/vdb 64 2>/dev/null && swapon /dev/vdb ;;
	*) swapon /dev/zram0 ;;
	esac
	[ "$1" != shy ] || echo 0 >/proc/sys/vm/swappiness
	[ "$1" != zswap ] || echo Y >/sys/module/zswap/parameters/enabled
}

# launch NAME SEED [SETTING...]: start it in the cgroup NAME.  It fails if the service dies first.
launch() {
	local setting
	mkdir -p "$cgroups/$1" "$TMPDIR/$1"
	for setting in "${@:3}"; do
		echo "${setting#*=}" >"$cgroups/$1/${setting%=*}"
	done
	start within "$1" service "$2" "$TMPDIR/$1"
}

remove() {
	echo 1 >"$cgroups/$1/cgroup.kill"
	rm -rf "/dev/shm/$1" "${TMPDIR:?}/$1"
	until rmdir "$cgroups/$1" 2>/dev/null; do
		sleep 0.1
	done
}

refaults() {
	echo $(($(key "$cgroups/$1/memory.stat" workingset_refault_file) + $(key "$cgroups/$1/memory.stat" workingset_refault_anon)))
}

# trial NAME SEED SECONDS SETTING...: print how it fares so: ok, killed, throttled or refaults.
trial() {
	local before outcome=ok
	if launch "$1" "$2" "${@:4}"; then
		before=$(refaults "$1")
		sleep "$3"
		[ $(($(refaults "$1") - before)) -le $((faults_per_s * $3)) ] || outcome=refaults
	fi
	[ "$(key "$cgroups/$1/memory.events" high)" = 0 ] || outcome=throttled
	[ "$(key "$cgroups/$1/memory.events" oom_kill)" = 0 ] || outcome=killed
	cat "$cgroups/$1/memory.peak" >"$TMPDIR/$1.peak"
	remove "$1"
	echo $outcome
}

# advise_seed SEED SECONDS: one in four is watched only once it is running, and the others from their start.
advise_seed() {
	local name=watched-$1 out=$TMPDIR/$1
	if (($1 % 4 == 3)); then
		launch "$name" "$1" && echo "$REPLY" >"$out.habits"
		wsest advise "cgroup:/$name" --source $source -d "$2" --json -fo "$out.wsest" >"$out.json"
	else
		mkdir -p "$cgroups/$name" "$TMPDIR/$name"
		# shellcheck disable=SC2016 # for the inner shell
		(within "$name" wsest advise --source $source -d "$2" --json -fo "$out.wsest" -- sh -c 'exec service "$@" >"$0"' \
			"$out.habits" "$1" "$TMPDIR/$name" >"$out.json" 2>/dev/null)
	fi
	remove "$name"
}

# judge SEED: a line of JSON with the advice, the service's habits, and how it fared.
# Where swap is offered, it is tried too; there only a kill counts, as faults are its price.
judge() {
	local out=$TMPDIR/$1 outcome=untried with_swap=untried peak=null offer
	advise_seed "$1" $watch_s
	if ((patient)) && jq -e '.verdict == "provisional" and any(.notes[]; .code == ("levelling", "too-brief"))' "$out.json" >/dev/null; then
		advise_seed "$1" $((3 * watch_s))
	fi
	if [ "$(jq -r .verdict "$out.json")" = safe ]; then
		# shellcheck disable=SC2046 # several settings
		outcome=$(trial "trial-$1" "$1" 6 memory.swap.max=0 $(jq -r .cgroup "$out.json"))
		offer=$(jq 'select(.limit_with_swap_bytes <= 0.9 * .limit_bytes).limit_with_swap_bytes' "$out.json")
		[ -z "$offer" ] || with_swap=$(trial "trial-$1" "$1" 3 "memory.max=$offer")
	fi
	peak=$(awk -F'\t' '/^time_unix_ms/ { for (i = NF; i; i--) at[$i] = i } /^[0-9]/ && $at["peak_charge_bytes"] { peak = $at["peak_charge_bytes"] }
		END { print peak }' "$out.wsest")
	jq -c --arg habits "$(sed 's/^ready //' "$out.habits")" --arg outcome "$outcome" --arg with_swap "$with_swap" "{ seed: $1, \$habits,
		whole: ($1 % 4 != 3), steady: (\$habits | test(\"leak|idle\") | not), verdict, notes: [.notes[].code],
		limit_bytes, peak_bytes: $peak, \$outcome, \$with_swap }" "$out.json"
}

# least SEED MIB: the least limit up to MIB, within 2 MiB or 3%, under which it works without swap.
least() {
	local low=$(($2 / 3)) high=$2 middle
	while ((high - low > 2 && 33 * (high - low) > high)); do
		middle=$(((low + high) / 2))
		if [ "$(trial "trial-$1" "$1" 4 memory.swap.max=0 memory.oom.group=1 memory.max=${middle}M)" = ok ]; then
			high=$middle
		else
			low=$middle
		fi
	done
	echo "$high"
}

# judge_together SEED...
judge_together() {
	local seed judges=()
	ulimit -n 20000
	for seed in "$@"; do
		judge "$seed" &
		judges+=($!)
	done
	wait "${judges[@]}"
}
