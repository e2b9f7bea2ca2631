// SPDX-License-Identifier: GPL-2.0
#include <dlfcn.h>
#include <unwind.h>

#include "cold/preload/backtrace.h"
#include "cold/preload/python_stack.h"

/* What the unwinder's search for an unwind table fills in. */
struct table_bases {
	void *text;
	void *data;
	void *function;
};

/* NOLINTBEGIN: the linker's --wrap gives these names */
const void *__real__Unwind_Find_FDE(void *address, struct table_bases *bases);
const void *__wrap__Unwind_Find_FDE(void *address, struct table_bases *bases);
int __wrap__dl_find_object(void *address, struct dl_find_object *object);
__attribute__((weak)) EXPORT int __real__dl_find_object(void *address,
							struct dl_find_object *object);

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
	const void *table = __real__Unwind_Find_FDE(address, bases);

	if (!table) {
		table = __real__Unwind_Find_FDE(end_of_stack, bases);
		bases->function = address;
	}
	return table;
}

/* This makes libgcc's import weak: only glibc has the function. */
int __wrap__dl_find_object(void *address, struct dl_find_object *object)
{
	return __real__dl_find_object ? __real__dl_find_object(address, object) : -1;
}

/* NOLINTEND */

/* Under Python, only so many native frames are taken; the interpreter's own say little. */
#define NATIVE_FRAMES_UNDER_PYTHON 12

struct walk {
	struct site *site;
	uint32_t most;
};

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *data)
{
	struct walk *const walk = data;
	struct site *const site = walk->site;
	const uintptr_t address = _Unwind_GetIP(context);

	if (address)
		site->frames[site->depth++] = address;
	return address && site->depth < walk->most ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* The library's own frames are kept too; the tool leaves them out. */
void backtrace_take(struct site *site)
{
	site->depth = 0;
	_Unwind_Backtrace(add_frame,
			  &(struct walk){ site, python_position() ? NATIVE_FRAMES_UNDER_PYTHON :
								    SITE_FRAMES });
	python_add_frames(site);
}
