#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced after cache.sh: Debian's packages, unpacked and never installed.  They come through
# an apt configuration of our own, so the host may be any system that has apt, and its sources,
# its boot loader and its services stay as they are.

# The host's own Debian mirror.  Ubuntu has none, but its apt templates name one.
find_mirror() {
	local template=/usr/share/python-apt/templates/Debian.info
	# shellcheck disable=SC2016 # apt's own notation
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian'
	[ ! -e $template ] || sed -n 's/^BaseURI: //p' $template
}

# use_suite SUITE ARCH: for the functions below.  Its backports are there for those who ask.
# shellcheck disable=SC2154 # cache.sh sets it
use_suite() {
	local state=$cache/apt/$1-$2 mirror suite
	apt_options=(-o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/none"
		-o Dir::Etc::Preferences=/dev/null -o "Dir::Etc::PreferencesParts=$state/none" -o APT::Default-Release=
		-o "Dir::State=$state" -o "Dir::State::Status=$state/status" -o "Dir::Cache=$state"
		-o Dir::Cache::pkgcache=pkgcache.bin -o Acquire::Languages=none -o Acquire::Retries=3
		-o "APT::Architecture=$2" -o "APT::Architectures=$2" -o "APT::Sandbox::User=$(id -un)")
	mkdir -p "$state"/{lists,archives}/partial "$state/none"
	(
		flock 8
		[ -z "$(find "$state" -maxdepth 1 -name updated -mmin -120)" ] || exit 0
		mirror=${WSEST_DEBIAN_MIRROR:-$(find_mirror | sed -n 1p)}
		[ -n "$mirror" ] || die "apt knows no Debian mirror; name one in WSEST_DEBIAN_MIRROR"
		echo "Reading the list of Debian's packages: $1, $2" >&2
		: >"$state/status"
		for suite in "$1" $([ "$1" = bookworm ] || echo "$1-backports"); do
			echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
		done >"$state/sources.list"
		apt-get "${apt_options[@]}" -qq --error-on=any update >&2
		touch "$state/updated"
	) 8>"$state/update.lock"
}

# depends PACKAGE PATTERN: the packages that it depends on whose names match.
depends() {
	apt-cache "${apt_options[@]}" --no-all-versions show "$1" | sed -n 's/^Depends: //p' |
		tr ',|' '\n' | awk '{ print $1 }' | grep -xE -- "$2"
}

# with_dependencies PACKAGE...: their names, and those of all that they need.
with_dependencies() {
	apt-get "${apt_options[@]}" -s --no-install-recommends install "$@" | awk '$1 == "Inst" { print $2 }'
}

# unpack TREE PACKAGE...: into a tree with a merged /usr.  TREE/shlibs says who has which library.
unpack() {
	local tree=$1 download deb directory
	shift
	for directory in bin sbin lib lib64; do
		mkdir -p "$tree/usr/$directory"
		ln -sfT "usr/$directory" "$tree/$directory"
	done
	download=$(mktemp -d "$tree/download.XXX")
	echo "Downloading $# packages for $tree" >&2
	(cd "$download" && apt-get "${apt_options[@]}" download "$@" >&2) || die "cannot download $*"
	echo "Unpacking them" >&2
	for deb in "$download"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -xC "$tree" --keep-directory-symlink --no-same-owner
		dpkg-deb -I "$deb" shlibs >>"$tree/shlibs" 2>/dev/null || true
	done
	rm -rf "$download"
}

# unpack_all TREE PACKAGE...: with all that they need.
unpack_all() {
	local names
	names=$(with_dependencies "${@:2}")
	# shellcheck disable=SC2086 # a list
	unpack "$1" $names
}

# make_runnable TREE DIRECTORY...: have the programs there use the tree's C library, whichever
# the host has.  Each becomes a script that starts it through the tree's dynamic loader.
make_runnable() {
	local libraries=$1/usr/lib/x86_64-linux-gnu program magic
	find "${@:2}" -type f -executable ! -name '*.so*' ! -name '*.elf' | while read -r program; do
		read -rN4 magic <"$program" || continue
		[ "$magic" = $'\x7fELF' ] || continue
		mv "$program" "$program.elf"
		# shellcheck disable=SC2016 # for the script
		printf '#!/bin/sh\nexec "%s" --library-path "%s" --argv0 "$0" "%s" "$@"\n' \
			"$libraries/ld-linux-x86-64.so.2" "$libraries" "$program.elf" >"$program"
		chmod +x "$program"
	done
}
