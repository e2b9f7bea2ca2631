# SPDX-License-Identifier: GPL-2.0
obj-m := wsest.o

sources := $(sort $(wildcard $(src)/module/*.c $(src)/module/*/*.c))
wsest-y := $(patsubst $(src)/%.c,%.o,$(filter-out %/x86.c %/arm64.c,$(sources)))
wsest-$(CONFIG_X86_64) += module/pgtable/x86.o
wsest-$(CONFIG_ARM64) += module/pgtable/arm64.o

# have NAME, HEADER, WORD: define WSEST_HAVE_NAME if the kernel's header has the word.
have = $(shell grep -sqw $(3) $(srctree)/include/linux/$(2) && echo -DWSEST_HAVE_$(1))

ccflags-y := -I$(src)/module -DWSEST_VERSION='"$(shell cat $(src)/VERSION)"' -Wno-declaration-after-statement
ccflags-y += $(call have,FILE_USER_PATH,fs.h,file_user_path)
ccflags-y += $(call have,HRTIMER_SETUP,hrtimer.h,hrtimer_setup)
ccflags-y += $(call have,VM_REFCNT,mm_types.h,vm_refcnt)
ccflags-y += $(call have,SOFTLEAF,leafops.h,softleaf_from_pte)

# Stop with one line, not a page of the compiler's.  packaging/dkms.conf skips the same kernels.
ifdef CONFIG_MMU
ifeq ($(shell expr $(VERSION) \* 1000 + $(PATCHLEVEL) \>= 6001),0)
$(error wsest needs Linux 6.1 or later, and this is $(KERNELRELEASE))
endif
ifeq ($(CONFIG_X86_64)$(CONFIG_ARM64),)
$(error wsest needs a kernel for x86-64 or arm64)
endif
# The tracepoint hooks run with preemption off, and take spinlocks, which sleep on such a kernel.
ifeq ($(CONFIG_PREEMPT_RT),y)
$(error wsest needs a kernel without CONFIG_PREEMPT_RT)
endif
lacking := $(foreach option,SMP MMU_NOTIFIER DEBUG_FS TRACEPOINTS CGROUPS,$(if $(CONFIG_$(option)),,CONFIG_$(option)))
ifneq ($(strip $(lacking)),)
$(error wsest needs a kernel with $(strip $(lacking)))
endif
endif
