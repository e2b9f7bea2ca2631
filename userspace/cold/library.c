// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <gelf.h>
#include <libgen.h>
#include <sys/auxv.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "cold/library.h"

/* Look for the library beside the tool, and then where "make install" puts it. */
static char *find_library(void)
{
	static const char *const places[] = { "", "/../lib/wsest" };
	AUTO char *const directory = need(realpath("/proc/self/exe", NULL));

	*strrchr(directory, '/') = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		AUTO char *const guess = format("%s%s/" PRELOAD_NAME, directory, places[i]);
		char *const path = realpath(guess, NULL);

		if (path)
			return path;
	}
	fail(PRELOAD_NAME " is neither in %s nor in ../lib/wsest from there", directory);
}

static void put_first(const char *variable, const char *value)
{
	const char *const old = getenv(variable);
	AUTO char *const both = format("%s%s%s", value, old ? ":" : "", old ?: "");

	setenv(variable, both, true);
}

/* For the commands that we start.  AddressSanitizer would refuse to run behind another library. */
void preload_arrange(void)
{
	const char *const python_allocator = getenv("PYTHONMALLOC");
	AUTO char *const path = find_library();

	if (strchr(path, ':'))
		fail("cannot preload %s: the loader takes no path with a colon", path);
	/* LD_PRELOAD splits its list at spaces too. */
	put_first("LD_PRELOAD", strchr(path, ' ') ? PRELOAD_NAME : path);
	if (strchr(path, ' '))
		put_first("LD_LIBRARY_PATH", dirname(path));
	put_first("ASAN_OPTIONS", "verify_asan_link_order=0");
	/* These two allocators map their memory in pieces too large to tell whose it is. */
	if (python_allocator && text_after(python_allocator, "mimalloc"))
		setenv("PYTHONMALLOC",
		       strchr(python_allocator, '_') ? "pymalloc_debug" : "pymalloc", true);
	setenv("ARROW_DEFAULT_MEMORY_POOL", "system", false);
}

static bool is_secure(pid_t pid)
{
	AUTO char *const path = format("/proc/%d/auxv", pid);
	FILE *const file = fopen(path, "re");
	unsigned long entry[2];
	bool secure = false;

	while (file && fread(entry, sizeof(entry), 1, file))
		secure |= entry[0] == AT_SECURE && entry[1];
	if (file)
		fclose(file);
	return secure;
}

static const char *check_program(Elf *elf)
{
	bool dynamic = false;
	GElf_Phdr segment;
	GElf_Shdr header;
	size_t names = 0;

	elf_getshdrstrndx(elf, &names);
	for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));)
		if (gelf_getshdr(section, &header) &&
		    text_is(elf_strptr(elf, names, header.sh_name), ".go.buildinfo"))
			return "it is a Go program, whose runtime calls no malloc()";
	for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
		dynamic |= segment.p_type == PT_INTERP;
	return dynamic ? NULL : "it is linked statically, so no library can be preloaded";
}

/* Of a process that has just called exec().  Return: NULL, or why its allocations cannot be seen. */
const char *preload_check(pid_t pid)
{
	AUTO char *const path = format("/proc/%d/exe", pid);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	Elf *const elf = fd >= 0 && elf_version(EV_CURRENT) ? elf_begin(fd, ELF_C_READ_MMAP, NULL) :
							      NULL;
	const char *const problem = elf ? check_program(elf) : NULL;

	elf_end(elf);
	if (fd >= 0)
		close(fd);
	return is_secure(pid) ?
		       "it is setuid, or has capabilities, so the loader preloads nothing" :
		       problem;
}

/* Read another process's memory.  This sets no accessed bit, so it does not count as a use. */
bool preload_read(pid_t pid, uint64_t address, void *buffer, size_t bytes)
{
	return !bytes ||
	       process_vm_readv(pid, &(struct iovec){ buffer, bytes }, 1,
				&(struct iovec){ (void *)address, bytes }, 1, 0) == (ssize_t)bytes;
}

/* Return: where in this range of the library's data its &struct samples is, or 0. */
uint64_t preload_find_samples(pid_t pid, struct range range)
{
	const size_t bytes = MIN(range.end - range.start, 128 * KIB);
	AUTO char *const data = allocate(bytes, 1);
	const char *const found =
		preload_read(pid, range.start, data, bytes) ?
			memmem(data, bytes, SAMPLES_MAGIC, sizeof(SAMPLES_MAGIC)) :
			NULL;

	return found ? range.start + (found - data) : 0;
}

/* What a process says of itself is checked before it is used. */
bool preload_read_samples(pid_t pid, uint64_t address, struct samples *samples)
{
	return address && preload_read(pid, address, samples, sizeof(*samples)) &&
	       !memcmp(samples->magic, SAMPLES_MAGIC, sizeof(SAMPLES_MAGIC)) &&
	       samples->object_count <= MAX_OBJECTS && samples->site_count <= MAX_SITES &&
	       samples->sampling <= STOPPED_SANDBOX;
}

/* Fill @text from the library's texts, from the one that @frame names on.  Return: false if it names none. */
bool preload_read_text(pid_t pid, const struct samples *samples, uint64_t frame,
		       char text[FRAME_TEXT_BYTES])
{
	const uint32_t offset = FRAME_TEXT(frame);

	memset(text, 0, FRAME_TEXT_BYTES);
	return offset && offset < samples->text_bytes &&
	       preload_read(pid, samples->texts + offset, text,
			    MIN(samples->text_bytes - offset, FRAME_TEXT_BYTES - 2));
}

/* Return: what the user should know of a process that is sampled so, or NULL. */
const char *preload_explain(enum sampling sampling)
{
	switch (sampling) {
	case SAMPLING_IN_HEAP:
		return "a process has an allocator other than glibc's or a shared jemalloc, so its small objects stay among their neighbours; a cold one on a page that is in use counts as used";
	case STOPPED_NOT_GLIBC:
		return "a process has a C library other than glibc, so its allocations are not sampled";
	case STOPPED_SANDBOX:
		return "a process restricts its own system calls, so its allocations are not sampled";
	default:
		return NULL;
	}
}
