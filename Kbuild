# SPDX-License-Identifier: GPL-2.0
obj-m := wsest.o

# Each line may use those above it.
wsest-y := age histogram block profile curve mrc window trend phase history
wsest-y += metadata stats arch_x86 ledger classify walk process
wsest-y += shared feed scan space notifier
wsest-y += cache scope members probes census target sample budget sampler
wsest-y += control show show_spaces target_files registry summary debugfs main
wsest-y := $(wsest-y:%=module/%.o)

# have NAME, HEADER, WORD: define WSEST_HAVE_NAME if the kernel's header has the word.
have = $(shell grep -qw $(3) $(srctree)/include/linux/$(2) && echo -DWSEST_HAVE_$(1))

ccflags-y := -DWSEST_VERSION='"$(shell cat $(src)/VERSION)"' -Wno-declaration-after-statement
ccflags-y += $(call have,FILE_USER_PATH,fs.h,file_user_path)
