# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for wsest.  Commands and flags come from its own help.

_wsest() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
	local command=${COMP_WORDS[1]} words=

	if [ "$COMP_CWORD" = 1 ]; then
		words=$("$1" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')
	elif [[ $current == -* ]]; then
		words=$("$1" "$command" --help 2>/dev/null | sed -n 's/^ ... \(--[a-z-]\+\).*/\1/p')
	else
		case $previous in
		--clock) words='wall cpu' ;;
		--format) words='table csv json' ;;
		--sort | -s) words='wss rss cold missing command' ;;
		--policy) words='ws vmin lru opt gws gopt wsclock aging pff fifo clock' ;;
		--cost) words='time space-time' ;;
		--trace-format)
			words='auto plain string csv blkparse lackey perf oracle lcs champsim dinero pin course arc spc msr'
			words+=' alibaba twitter cachelib webcachesim tencent mqsim'
			;;
		--output | -o) ;;
		*)
			case $command in
			watch | record | advise | trim | export)
				# compgen expands its list, and anyone can name a process.
				words=$(grep -hsxE '[[:alnum:]._+-]+' /proc/[0-9]*/comm)
				words+=' all tree: cgroup: unit: container:'
				;;
			run)
				mapfile -t COMPREPLY < <(compgen -c -- "$current")
				return
				;;
			esac
			;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _wsest wsest
