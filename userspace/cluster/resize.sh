#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Apply this with: sh FILE
#
# It sets the memory of the containers that are named at its end, in kubectl's current context.
# Arguments go to "kubectl patch", so "sh FILE --dry-run=server" changes nothing.
flags=$*
status=0

# A line for each container: its list, its name, and its limit and request of CPU and of memory.
describe() {
	for list in initContainers containers; do
		printf '{range %s.%s[*]}%s,{.name},' "$1" $list $list
		printf '{.resources.limits.%s},{.resources.requests.%s},' cpu cpu memory memory
		printf '{"\\n"}{end}'
	done
}

# Turn those lines into a patch.  In a Guaranteed pod, a request stays equal to its limit.
make_patch() {
	awk -F, -v object="$1" -v sizes="$2" '
		function amount(text,   unit) {
			unit = text
			sub(/^[0-9.]+([eE][0-9]+)?/, "", unit)
			if (unit == "m")
				return text / 1000
			return text * (unit ~ /i$/ ? 1024 : 1000) ^ (unit ? index("KMGTP", toupper(substr(unit, 1, 1))) : 0)
		}
		function is_fixed(limit, request) {
			return limit != "" && (request == "" || amount(request) == amount(limit))
		}
		BEGIN {
			for (i = split(sizes, words, " "); i > 0; i -= 3) {
				request[words[i - 2]] = words[i - 1]
				limit[words[i - 2]] = words[i]
			}
		}
		{
			list[NR] = $1
			name[NR] = $2
			burstable += !is_fixed($3, $4) || !is_fixed($5, $6)
		}
		END {
			for (i = 1; i <= NR; i++) {
				if (!(name[i] in limit))
					continue
				patch = patch (list[i] == open ? "," : (open ? "]," : "") "\"" list[i] "\":[")
				open = list[i]
				patch = patch sprintf("{\"name\":\"%s\",\"resources\":{\"requests\":{\"memory\":\"%s\"},\"limits\":{\"memory\":\"%s\"}}}",
					name[i], burstable ? request[name[i]] : limit[name[i]], limit[name[i]])
				delete limit[name[i]]
			}
			for (missing in limit)
				print object " has no container " missing " in its template, as when it is injected" >"/dev/stderr"
			if (open)
				print "{" patch "]}"
		}'
}

# resize NAMESPACE KIND/NAME 'CONTAINER REQUEST LIMIT...'
resize() {
	pod=.spec.template.spec before='{"spec":{"template":{"spec":' after='}}}'
	case $2 in
	cronjob/*) pod=.spec.jobTemplate$pod before='{"spec":{"jobTemplate":'$before after=$after'}}' ;;
	esac
	containers=$(kubectl get -n "$1" "$2" -o "jsonpath=$(describe $pod)" </dev/null) || return
	patch=$(echo "$containers" | make_patch "$1/$2" "$3") || return
	# shellcheck disable=SC2086 # several flags
	[ -z "$patch" ] || kubectl patch -n "$1" "$2" --field-manager wsest $flags -p "$before$patch$after" </dev/null
}

trap 'exit $status' EXIT
