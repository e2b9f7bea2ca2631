# SPDX-License-Identifier: GPL-2.0
obj-m := wsest.o

wsest-y := $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/module/*.c $(src)/module/*/*.c)))

# have NAME, HEADER, WORD: define WSEST_HAVE_NAME if the kernel's header has the word.
have = $(shell grep -qw $(3) $(srctree)/include/linux/$(2) && echo -DWSEST_HAVE_$(1))

ccflags-y := -I$(src)/module -DWSEST_VERSION='"$(shell cat $(src)/VERSION)"' -Wno-declaration-after-statement
ccflags-y += $(call have,FILE_USER_PATH,fs.h,file_user_path)
ccflags-y += $(call have,HRTIMER_SETUP,hrtimer.h,hrtimer_setup)
