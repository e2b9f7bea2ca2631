// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <unwind.h>

#include "cold/preload/backtrace.h"
#include "cold/preload/image.h"
#include "cold/preload/python_stack.h"
#include "cold/preload/store.h"

/* What the unwinder's search for an unwind table fills in. */
struct table_bases {
	void *text;
	void *data;
	void *function;
};

/* NOLINTBEGIN: the linker's --wrap gives these names */
const void *__wrap__Unwind_Find_FDE(void *address, struct table_bases *bases);

/* Never called.  Its unwind table says that it has no caller. */
extern char end_of_stack[] __attribute__((visibility("hidden")));

/* clang-format off */
asm(".pushsection .text\n"
    ".balign 4\n"
    ".globl end_of_stack\n"
    ".hidden end_of_stack\n"
    "end_of_stack:\n"
    "	.cfi_startproc\n"
#ifdef __x86_64__
    "	.cfi_undefined %rip\n"
#else
    "	.cfi_undefined x30\n"
#endif
    "	nop\n"
    "	.cfi_endproc\n"
    ".popsection");
/* clang-format on */

/*
 * Where an address has no unwind table, libgcc reads the code there to see if it returns from a
 * signal.  At the top of a coroutine's stack the address may be any garbage, and that read would
 * crash.  So such an address gets the table of end_of_stack.
 */
const void *__wrap__Unwind_Find_FDE(void *address, struct table_bases *bases)
{
	const void *table = image_unwind_table(address, &bases->function);

	bases->text = bases->data = NULL;
	if (!table) {
		table = image_unwind_table(end_of_stack, &bases->function);
		bases->function = address;
	}
	return table;
}

/* NOLINTEND */

/* Under Python, only so many native frames are taken; the interpreter's own say little. */
#define NATIVE_FRAMES_UNDER_PYTHON 6

#define LONGEST_PATH_BYTES 2048

/* @map, @text: the file of the frame before, and its path among the texts. */
struct walk {
	struct site *site;
	uint32_t most;
	const struct link_map *map;
	uint32_t text;
};

/* A frame names its file, since the program may unload that before the tool comes to look. */
static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *data)
{
	struct walk *const walk = data;
	struct site *const site = walk->site;
	/* A return address is that of the instruction after the call. */
	const uintptr_t address = _Unwind_GetIP(context) - 1;
	const struct link_map *const map = image_of((void *)address).map;

	if (address == UINTPTR_MAX)
		return _URC_END_OF_STACK;
	if (map && map->l_ld == _DYNAMIC)
		return _URC_NO_REASON;
	if (map && map != walk->map) {
		const size_t bytes = strlen(map->l_name) + 1;

		walk->map = map;
		walk->text = bytes <= LONGEST_PATH_BYTES ? store_find_text(map->l_name, bytes) : 0;
	}
	site->frames[site->depth++] = map ? (address - map->l_addr) * MAX_TEXT_BYTES | walk->text :
					    0;
	return site->depth < walk->most ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* The library's own frames are left out. */
void backtrace_take(struct site *site)
{
	site->depth = 0;
	_Unwind_Backtrace(add_frame,
			  &(struct walk){ site, python_position() ? NATIVE_FRAMES_UNDER_PYTHON :
								    SITE_FRAMES });
	python_add_frames(site);
}
