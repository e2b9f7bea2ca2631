// SPDX-License-Identifier: GPL-2.0
#include <dwarf.h>
#include <inttypes.h>
#include <libiberty/demangle.h>
#undef ARRAY_SIZE /* we have one too */

#include "base/text.h"
#include "cold/symbols.h"

static const Dwfl_Callbacks callbacks = { .find_elf = dwfl_linux_proc_find_elf,
					  .find_debuginfo = dwfl_standard_find_debuginfo };

/* Learn what the process has mapped now.  *@symbols is NULL at first.  Return: false if it has gone. */
bool symbols_update(Dwfl **symbols, pid_t pid)
{
	int error;

	*symbols = *symbols ?: need(dwfl_begin(&callbacks));
	dwfl_report_begin(*symbols);
	error = dwfl_linux_proc_report(*symbols, pid);
	return !dwfl_report_end(*symbols, NULL, NULL) && !error;
}

/* Without a symbol's version, or what the compiler adds to a copy that it has made. */
static char *readable(const char *symbol)
{
	AUTO char *const name =
		format("%.*s", (int)strcspn(symbol + !!*symbol, "@.") + !!*symbol, symbol);

	return cplus_demangle(name, DMGL_AUTO | DMGL_ANSI) ?: copy(name);
}

static void add_call(struct calls *calls, char *function, const char *file, int line)
{
	*vector_push(&calls->all) = (struct call){ function, file ? copy(file) : NULL, line };
}

static Dwarf_Word number_of(Dwarf_Die *die, unsigned int name)
{
	Dwarf_Attribute attribute;
	Dwarf_Word number = 0;

	dwarf_formudata(dwarf_attr(die, name, &attribute), &number);
	return number;
}

/* Add the functions that were inlined at @address; *@file and *@line move out to where that was. */
static void add_inlined(struct calls *calls, Dwfl_Module *module, Dwarf_Addr address,
			const char **file, int *line)
{
	Dwarf_Addr bias;
	Dwarf_Die *const unit = dwfl_module_addrdie(module, address, &bias);
	AUTO Dwarf_Die *innermost = NULL;
	AUTO Dwarf_Die *scopes = NULL;
	Dwarf_Files *files;
	int count;

	if (!unit || dwarf_getscopes(unit, address - bias, &innermost) <= 0 ||
	    dwarf_getsrcfiles(unit, &files, NULL))
		return;
	count = dwarf_getscopes_die(innermost, &scopes);
	for (int i = 0; i < count; i++) {
		Dwarf_Attribute attribute;

		if (dwarf_tag(&scopes[i]) != DW_TAG_inlined_subroutine)
			continue;
		add_call(
			calls,
			readable(
				dwarf_formstring(dwarf_attr_integrate(&scopes[i], DW_AT_linkage_name, &attribute)) ?:
					dwarf_diename(&scopes[i]) ?:
								    "?"),
			*file, *line);
		*file = dwarf_filesrc(files, number_of(&scopes[i], DW_AT_call_file), NULL, NULL);
		*line = (int)number_of(&scopes[i], DW_AT_call_line);
	}
}

static void add_frame(struct calls *calls, Dwfl *symbols, Dwarf_Addr address)
{
	Dwfl_Module *const module = dwfl_addrmodule(symbols, address);
	const char *path, *symbol, *file;
	Dwarf_Addr start;
	GElf_Off offset;
	GElf_Sym entry;
	int line = 0;

	if (!module) {
		add_call(calls, copy("[unknown]"), NULL, 0);
		return;
	}
	path = dwfl_module_info(module, NULL, &start, NULL, NULL, NULL, NULL, NULL);
	if (strstr(path, PRELOAD_NAME))
		return;
	file = dwfl_lineinfo(dwfl_module_getsrc(module, address), NULL, &line, NULL, NULL, NULL);
	if (file)
		add_inlined(calls, module, address, &file, &line);
	symbol = dwfl_module_addrinfo(module, address, &offset, &entry, NULL, NULL, NULL);
	add_call(calls,
		 symbol && offset < entry.st_size ?
			 readable(symbol) :
			 format("%s+0x%" PRIx64, basename(path), address - start),
		 file, line);
}

struct calls symbols_resolve(Dwfl *symbols, const struct site *site)
{
	struct calls calls = {};

	/* A return address is that of the instruction after the call. */
	for (uint32_t i = 0; i < MIN(site->depth, SITE_FRAMES); i++)
		add_frame(&calls, symbols, site->frames[i] - 1);
	if (!calls.all.count)
		add_call(&calls, copy("[unknown]"), NULL, 0);
	return calls;
}
