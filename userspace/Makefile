# SPDX-License-Identifier: GPL-2.0
# Builds the tool.  OUT holds its objects, and TOOL is where it goes.
OUT ?= ../build/userspace
TOOL ?= ../wsest
DYGRAPHS ?= /usr/share/javascript/dygraphs
CFLAGS ?= -O2 -g

libraries := ncursesw jansson zlib libzstd liblzma libevent_core libevent_extra libdw
sources := $(sort $(wildcard *.c */*.c */*/*.c))
objects := $(patsubst %.c,$(OUT)/%.o,$(filter-out cold/preload/%,$(sources)))
preloaded := $(patsubst %.c,$(OUT)/%.o,$(filter cold/preload/%,$(sources)))
library := $(dir $(TOOL))libwsest-cold.so

# packaging/build-dist gives the flags of libraries of its own.
ifndef LIBRARY_FLAGS
ifneq ($(shell pkg-config --exists $(libraries) cairo && echo yes),yes)
$(error Some libraries are missing; "make deps" installs them)
endif
LIBRARY_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(libraries) cairo))
LDLIBS := -lbz2 $(shell pkg-config --libs $(libraries)) -lcsv -liberty -lm -ldl -pthread
endif

flags := -std=gnu11 -iquote . -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DWSEST_VERSION='"$(file <../VERSION)"' -DDYGRAPHS='"$(DYGRAPHS)"' \
	$(LIBRARY_FLAGS) \
	-Wall -Wextra -Wmissing-prototypes -Wshadow -Wformat=2 \
	-Wno-unused-parameter -Wno-missing-field-initializers $(CPPFLAGS)

$(TOOL): $(objects) | $(library)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

# With an unwinder of its own, which the program's exceptions never meet.  cold/preload/library.h
# has the rules that the other flags serve.
$(preloaded): flags += -fPIC -fvisibility=hidden -fno-builtin -fasynchronous-unwind-tables \
	-mgeneral-regs-only -U_FORTIFY_SOURCE
$(library): $(preloaded)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -static-libgcc -o $@ $^ -ldl \
		-Wl,-z,now,--exclude-libs,ALL,--wrap=_Unwind_Find_FDE

$(OUT)/%.o: %.c ../VERSION
	@mkdir -p $(@D)
	$(CC) $(flags) $(CFLAGS) -MMD -MP -c -o $@ $<

$(OUT)/view/html.o: view/page.js view/page.css
$(OUT)/cluster/resize.o: cluster/resize.sh

# The fuzzers, and the unit tests, link all but main().
$(OUT)/wsest.a: $(filter-out $(OUT)/main.o,$(objects))
	rm -f $@
	$(AR) qcs $@ $^

# The analyzer spends nearly all its time on functions whose paths it can never exhaust, so it
# gives up on those at a third of its default budget.
tidy: $(sources:%=%.tidy)
$(sources:%=%.tidy): %.tidy:
	@clang-tidy --quiet $* -- $(flags) -Xclang -analyzer-config -Xclang max-nodes=30000 2>/dev/null

-include $(objects:.o=.d) $(preloaded:.o=.d)
.PHONY: tidy $(sources:%=%.tidy)
