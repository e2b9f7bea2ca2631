# SPDX-License-Identifier: GPL-2.0
# Builds the test programs into build/selftests.  KSELFTEST is a directory with the
# kernel's kselftest_harness.h; by default it comes from Debian's kernel source.
top := $(abspath ..)
out := $(top)/build/selftests
KSELFTEST ?= $(shell vm/fetch source)/tools/testing/selftests

CFLAGS = -O2 -g -std=gnu11 -D_GNU_SOURCE -Wall -Werror
LDLIBS := -lm -pthread
link = $(CC) $(CFLAGS) -o $@ $(filter %.c,$^) $(LDLIBS)

module_tests := $(patsubst module/%.c,$(out)/%,$(wildcard module/*_test.c))
tool_tests := $(addprefix $(out)/,policy_test huge_test day_test use_test probes_test recording_test cgroup_test)
headers := $(wildcard lib/*.h workloads/*.h)

all: in-guest $(addprefix $(out)/,aging_test estimator_test inner-loop make-trace malloc-loop) $(tool_tests)
in-guest: workloads $(module_tests) $(addprefix $(out)/,let-go stuck give-back pause chaos cost $(if $(WSEST_SYSROOT),,spin32))
workloads: $(addprefix $(out)/,workload redis-load crowd sites service reader tree parts)

$(out)/%_test: CFLAGS += -isystem $(KSELFTEST)
$(module_tests): $(out)/%: module/%.c lib/files.c lib/subject.c workloads/pattern.c $(headers) | $(out)
	$(link)

$(out)/workload $(out)/redis-load $(out)/crowd $(out)/sites $(out)/give-back $(out)/service $(out)/reader: $(out)/%: workloads/%.c workloads/pattern.c workloads/options.c $(headers) | $(out)
	$(link)

$(out)/let-go: LDLIBS += -static
$(out)/spin32: LDLIBS := -m32 -static -nostdlib -fno-pie -ffreestanding
$(out)/parts $(out)/tree $(out)/let-go $(out)/stuck $(out)/pause $(out)/spin32: $(out)/%: workloads/%.c | $(out)
	$(link)

$(out)/malloc-loop: CFLAGS += -fno-builtin
$(out)/make-trace $(out)/malloc-loop: $(out)/%: bench/%.c | $(out)
	$(link)

# A failed allocation can break the guest's 9p mount, so this one keeps no file open there.
$(out)/chaos: LDLIBS += -static
$(out)/chaos: stress/chaos.c | $(out)
	$(link)

$(out)/cost: $(addprefix bench/,cost.c thinning.c subjects.c tools.c parts.h subjects.h tools.h) lib/files.c workloads/pattern.c $(headers) | $(out)
	$(link)

# The module's arithmetic builds in user space, with each kernel header standing for the shim.
shimmed := $(patsubst %,$(out)/shim/linux/%.h,bitops compiler limits math math64 minmax mm_types string time64 types)
arithmetic := $(patsubst %,$(top)/module/%.c,aging/age aging/histogram aging/block aging/subset \
	metrics/profile metrics/curve metrics/mrc metrics/variance metrics/thinning)

$(shimmed): unit/shim/kernel.h
	@mkdir -p $(@D)
	echo '#include "$(abspath $<)"' >$@

$(out)/aging_test $(out)/estimator_test $(out)/inner-loop: CFLAGS += -iquote $(top)/module -I$(out)/shim -fno-strict-aliasing
$(out)/aging_test $(out)/estimator_test: $(out)/%: unit/%.c $(arithmetic) $(wildcard $(top)/module/*/*.h) $(shimmed)
	$(link)

$(top)/build/userspace/wsest.a: FORCE
	$(MAKE) -C $(top)/userspace ../build/userspace/wsest.a

$(tool_tests): CFLAGS += -iquote $(top)/userspace
$(tool_tests): LDLIBS += $(top)/build/userspace/wsest.a -lm -lbz2 $(shell pkg-config --libs jansson zlib libzstd liblzma)
$(tool_tests): $(out)/%: unit/%.c $(top)/build/userspace/wsest.a | $(out)
	$(link)

# As the kernel builds it: no vector instructions.
$(out)/inner-loop: CFLAGS += -fno-tree-vectorize
$(out)/inner-loop: bench/inner-loop.c workloads/pattern.c $(top)/module/pgtable/x86.h $(shimmed)
	$(link)

$(out):
	mkdir -p $@

.PHONY: all in-guest workloads FORCE
