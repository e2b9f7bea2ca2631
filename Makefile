# SPDX-License-Identifier: GPL-2.0
# The kernel's build system reads Kbuild, never this file.

KDIR ?= /lib/modules/$(or $(KERNELRELEASE),$(shell uname -r))/build
PREFIX ?= /usr/local
# The guest, for demo and vm: 6.1, 6.12, latest, 6.12-arm64, 6.12-arm64-16k or latest-arm64.
KERNEL ?= 6.12
# The architectures of the packages.  An x86-64 machine can build for both.
ARCHS ?= $(if $(filter x86_64,$(shell uname -m)),amd64) arm64

unexport RUN

version := $(file <VERSION)
jobs := $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
quietly = $(MAKE) -s --no-print-directory $(jobs)
deps := selftests/vm/deps
boot := selftests/vm/boot

all: module tool

module:
	@test -e $(KDIR)/Makefile || { echo "No kernel headers in $(KDIR):" \
		"run 'make deps', give KDIR=, or build only the tool with 'make tool'." >&2; exit 1; }
	env -u KERNELRELEASE $(MAKE) $(jobs) -C $(KDIR) M=$(CURDIR) MAKEOVERRIDES= \
		$(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=) modules

tool:
	@+$(quietly) -C userspace

deps:
	@$(deps) build headers

# All of these load the module only in a throwaway guest.
guest:
	@selftests/vm/build-programs $(KERNEL) workloads
	@$(if $(findstring arm64,$(KERNEL)),,selftests/vm/fetch redis >/dev/null)

demo: guest
	@$(boot) $(KERNEL) selftests/vm/demo

# RUN is a command line to run there, in place of a shell.
vm: export WSEST_RUN := $(value RUN)
vm: guest
	@$(boot) $(KERNEL) selftests/vm/shell "$$WSEST_RUN"

test:
	@$(deps) build vm amd64 arm64 test deb dist
	@selftests/run $(PARTS)

test-all:
	@$(deps) build vm amd64 arm64 test deb dist
	@selftests/run all

stress:
	@$(deps) build vm stress
	@selftests/vm/build-programs debug in-guest
	@$(boot) -m 4G -a srcutree.convert_to_big=1 debug selftests/run-in-vm 'stress/stress $(or $(SECONDS),1200) $(or $(CYCLES),200)'

bench:
	@$(deps) build vm bench
	@selftests/bench/run $(PARTS)

lint:
	@$(deps) build vm lint
	@selftests/lint

build/wsest.1: Documentation/wsest.1.scd
	@mkdir -p build
	scdoc <$< >$@

root := $(DESTDIR)$(PREFIX)
units := wsest-export.service wsest-trim.service
installed := bin/wsest lib/wsest/libwsest-cold.so share/man/man1/wsest.1 share/bash-completion/completions/wsest \
	$(units:%=lib/systemd/system/%)
dkms_source := $(root)/src/wsest-$(version)

# The module goes in if it has been built; its source goes in for DKMS either way.
install: tool build/wsest.1
	install -D wsest $(root)/bin/wsest
	install -Dm644 libwsest-cold.so $(root)/lib/wsest/libwsest-cold.so
	install -Dm644 build/wsest.1 $(root)/share/man/man1/wsest.1
	install -Dm644 packaging/wsest.bash $(root)/share/bash-completion/completions/wsest
	install -d $(root)/lib/systemd/system
	for unit in $(units); do sed 's|@PREFIX@|$(PREFIX)|' packaging/$$unit >$(root)/lib/systemd/system/$$unit; done
	find module -name '*.[ch]' -exec install -Dm644 {} $(dkms_source)/{} \;
	install -m644 -t $(dkms_source) Kbuild VERSION
	sed 's|@VERSION@|$(version)|' packaging/dkms.conf >$(dkms_source)/dkms.conf
	@set -e; PATH=$$PATH:/sbin; if [ -z "$(DESTDIR)" ] && [ ! -w /lib/modules ]; then \
		echo "Only root can install the module, so wsest will measure through /proc."; \
	elif [ -e wsest.ko ]; then \
		release=$$(modinfo -F vermagic ./wsest.ko | cut -d' ' -f1); \
		install -vDm644 wsest.ko $(DESTDIR)/lib/modules/$$release/extra/wsest.ko; \
		$(if $(DESTDIR),,depmod $$release;) \
	else echo "wsest.ko is not built, so only the module's source is installed."; fi

uninstall:
	rm -f $(addprefix $(root)/,$(installed))
	rm -rf $(dkms_source)
	@set -e; PATH=$$PATH:/sbin; for module in $(DESTDIR)/lib/modules/*/extra/wsest.ko; do \
		[ -w $$module ] || continue; \
		rm -v $$module; \
		$(if $(DESTDIR),,depmod $$(basename $${module%/extra/*});) \
	done

deb:
	@$(deps) build deb
	rm -rf build/deb
	@set -e; for arch in $(ARCHS); do packaging/build-deb $$arch; done
	@find build/deb -maxdepth 2 -name '*.deb'

# A tarball and a wheel that need only glibc 2.28.
dist:
	@$(deps) vm dist
	rm -rf build/dist
	@set -e; for arch in $(ARCHS); do packaging/build-dist $$arch; done
	@ls build/dist/*

image: tool
	@packaging/build-image

clean:
	rm -rf build wsest libwsest-cold.so wsest.ko wsest.mod wsest.mod.c Module.symvers modules.order \
		*.o .*.o .*.cmd module/*.o module/.*.cmd module/*/*.o module/*/.*.cmd

.PHONY: all module tool deps guest demo vm test test-all stress bench lint install uninstall deb dist image clean
