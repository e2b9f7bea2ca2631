// SPDX-License-Identifier: GPL-2.0
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <inttypes.h>
#include <search.h>
#include <sys/stat.h>
#include <unistd.h>
#include <libiberty/demangle.h>
#undef ARRAY_SIZE /* we have one too */

#include "base/text.h"
#include "cold/symbols.h"

struct symbol {
	struct range range;
	const char *name;
};

/* What one address has been resolved to. */
struct resolved {
	uint64_t offset;
	bool with_lines;
	struct calls calls;
};

/**
 * struct image - a program or a library
 * @device: of its file
 * @inode: likewise
 * @path: as its process knows it
 * @fd: open until @session takes it over; -1 after that, or if it could not be opened
 * @session: libdw's, once it is needed
 * @module: the one file in that, or NULL
 * @symbols: its functions by address; libdw would search them one by one
 * @known: a tree of &struct resolved
 */
struct image {
	dev_t device;
	ino_t inode;
	char *path;
	int fd;
	Dwfl *session;
	Dwfl_Module *module;
	VECTOR(struct symbol) symbols;
	void *known;
};

/* The process may have another root, as in a container, and may have left the directory that a name is relative to. */
static char *path_in(pid_t pid, const struct vmas *vmas, const char *name)
{
	if (!*name)
		return format("/proc/%d/exe", pid);
	vector_for_each(vma, vmas)
		if (*name != '/' && *vma->name == '/' &&
		    text_is(basename(vma->name), basename(name)))
			name = vma->name;
	return format("/proc/%d/%s/%s", pid, *name == '/' ? "root" : "cwd", name);
}

/* @name: as the loader of the process @pid has it.  The file need not be mapped any more. */
struct image *symbols_open(struct images *images, pid_t pid, const struct vmas *vmas,
			   const char *name)
{
	AUTO char *const path = path_in(pid, vmas, name);
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	AUTO char *const link = format("/proc/self/fd/%d", fd);
	char resolved[PATH_MAX] = "";
	struct stat file = {};
	struct image *image;

	if (fd >= 0 && !fstat(fd, &file) && readlink(link, resolved, sizeof(resolved) - 1) > 0)
		name = resolved;
	vector_for_each(each, &images->all) {
		if ((*each)->device == file.st_dev && (*each)->inode == file.st_ino &&
		    text_is((*each)->path, name)) {
			close(fd);
			return *each;
		}
	}
	image = allocate(1, sizeof(*image));
	*image = (struct image){ file.st_dev, file.st_ino, copy(name), fd };
	*vector_push(&images->all) = image;
	return image;
}

const char *symbols_path(const struct image *image)
{
	return image ? image->path : "";
}

static int by_start(const void *first, const void *second)
{
	const struct symbol *const a = first, *const b = second;

	/* Of several names for one function, the one with the fewest underscores before it comes last. */
	return ORDER(a->range.start, b->range.start) ?:
		       ORDER(strspn(b->name, "_"), strspn(a->name, "_"));
}

static void load(struct image *image)
{
	static const Dwfl_Callbacks callbacks = { .find_elf = dwfl_build_id_find_elf,
						  .find_debuginfo = dwfl_standard_find_debuginfo };

	image->session = need(dwfl_begin(&callbacks));
	image->module = image->fd < 0 ? NULL :
					dwfl_report_elf(image->session, image->path, image->path,
							image->fd, 0, true);
	dwfl_report_end(image->session, NULL, NULL);
	if (!image->module)
		return;
	image->fd = -1;
	for (int i = dwfl_module_getsymtab(image->module); --i > 0;) {
		GElf_Addr address;
		GElf_Sym entry;
		const char *const name = dwfl_module_getsym_info(image->module, i, &entry, &address,
								 NULL, NULL, NULL);

		if (name && entry.st_size && GELF_ST_TYPE(entry.st_info) == STT_FUNC)
			*vector_push(&image->symbols) =
				(struct symbol){ { address, address + entry.st_size }, name };
	}
	vector_sort(&image->symbols, by_start);
}

static const char *find_symbol(const struct image *image, uint64_t address)
{
	const size_t count =
		vector_count_while(each, &image->symbols, each->range.start <= address);

	return count && address < image->symbols.at[count - 1].range.end ?
		       image->symbols.at[count - 1].name :
		       NULL;
}

static uint64_t address_of(const struct image *image, uint64_t offset)
{
	Dwarf_Addr bias = 0;

	if (image->module)
		dwfl_module_getelf(image->module, &bias);
	return offset + bias;
}

static void add_call(struct calls *calls, char *function, const char *file, int line)
{
	*vector_push(&calls->all) = (struct call){ function, file ? copy(file) : NULL, line };
}

/* Without a symbol's version, or what the compiler adds to a copy that it has made. */
static char *readable(const char *symbol)
{
	AUTO char *const name =
		format("%.*s", (int)strcspn(symbol + !!*symbol, "@.") + !!*symbol, symbol);

	return cplus_demangle(name, DMGL_AUTO | DMGL_ANSI) ?: copy(name);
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

static struct calls look_up(struct image *image, uint64_t offset, bool with_lines)
{
	const uint64_t address = address_of(image, offset);
	const char *const symbol = find_symbol(image, address);
	struct calls calls = {};
	const char *file = NULL;
	int line = 0;

	if (image->module && with_lines)
		file = dwfl_lineinfo(dwfl_module_getsrc(image->module, address), NULL, &line, NULL,
				     NULL, NULL);
	if (file)
		add_inlined(&calls, image->module, address, &file, &line);
	add_call(&calls,
		 symbol ? readable(symbol) :
			  format("%s+0x%" PRIx64, basename(image->path), address),
		 file, line);
	vector_for_each(call, &calls.all)
		call->image = image;
	return calls;
}

static int by_offset(const void *first, const void *second)
{
	const struct resolved *const a = first, *const b = second;

	return ORDER(a->offset, b->offset) ?: ORDER(a->with_lines, b->with_lines);
}

/* Add what @located stands for to @calls: the functions that were inlined there, and then its own. */
void symbols_resolve(struct calls *calls, const struct call *located, bool with_lines)
{
	struct image *const image = located->image;
	struct resolved *const *found;

	if (located->function) {
		*vector_push(&calls->all) = call_copy(located);
		return;
	}
	if (!image->session)
		load(image);
	found = tfind(&(struct resolved){ located->offset, with_lines }, &image->known, by_offset);
	if (!found) {
		struct resolved *const resolved = allocate(1, sizeof(*resolved));

		*resolved = (struct resolved){ located->offset, with_lines,
					       look_up(image, located->offset, with_lines) };
		found = need(tsearch(resolved, &image->known, by_offset));
	}
	vector_for_each(call, &(*found)->calls.all)
		*vector_push(&calls->all) = call_copy(call);
}
