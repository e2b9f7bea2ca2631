// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <linux/kernel-page-flags.h>
#include <unistd.h>

#include "base/error.h"
#include "host/pagemap.h"

#define PAGE_FLAGS "/proc/kpageflags"

/* The fields of an entry of /proc/PID/pagemap. */
#define ENTRY_PRESENT (1ULL << 63)
#define ENTRY_NOT_ANONYMOUS (1ULL << 61)
#define ENTRY_EXCLUSIVE (1ULL << 56)
#define ENTRY_FRAME ((1ULL << 55) - 1)

/* Fails if pagemap_read() cannot work here. */
void pagemap_require(void)
{
	uint64_t flags;
	const int fd = open(PAGE_FLAGS, O_RDONLY | O_CLOEXEC);

	if (fd < 0 || read(fd, &flags, sizeof(flags)) != sizeof(flags))
		fail("cannot read " PAGE_FLAGS ", which tells if a huge page is safe to join");
	close(fd);
}

/* Both files are arrays of 64-bit words. */
static bool read_words(int fd, uint64_t index, size_t count, uint64_t *words)
{
	const size_t bytes = count * sizeof(*words);

	return pread(fd, words, bytes, (off_t)(index * sizeof(*words))) == (ssize_t)bytes;
}

static enum backing backing_of(uint64_t entry, int flags_fd)
{
	uint64_t flags;

	if (!(entry & ENTRY_PRESENT) || !read_words(flags_fd, entry & ENTRY_FRAME, 1, &flags))
		return BACKING_NONE;
	if (flags >> KPF_ZERO_PAGE & 1)
		return BACKING_ZERO;
	/* MADV_FREE leaves an anonymous page mapped, but no longer backed by swap. */
	if (!(flags >> KPF_ANON & 1) || !(flags >> KPF_SWAPBACKED & 1))
		return BACKING_NONE;
	return entry & ENTRY_EXCLUSIVE ? BACKING_OWN : BACKING_SHARED;
}

/* Fill in @backings for so many @pages from @address on.  Return: false if the process has gone. */
bool pagemap_read(pid_t pid, uint64_t address, size_t pages, enum backing *backings)
{
	AUTO char *const path = format("/proc/%d/pagemap", pid);
	AUTO uint64_t *const entries = allocate(pages, sizeof(*entries));
	AUTO uint64_t *const again = allocate(pages, sizeof(*again));
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const int flags_fd = open(PAGE_FLAGS, O_RDONLY | O_CLOEXEC);
	const uint64_t first = address / getpagesize();
	bool found = read_words(fd, first, pages, entries);

	for (size_t i = 0; found && i < pages; i++)
		backings[i] = backing_of(entries[i], flags_fd);
	/* Reading the flags takes a while, and the process may have given pages back meanwhile. */
	found = found && read_words(fd, first, pages, again);
	for (size_t i = 0; found && i < pages; i++)
		if ((entries[i] ^ again[i]) & (ENTRY_PRESENT | ENTRY_EXCLUSIVE | ENTRY_FRAME))
			backings[i] = BACKING_NONE;
	close(fd);
	close(flags_fd);
	return found;
}

typedef void page_visitor(uint64_t address, uint64_t entry, void *context);

/* Call @visit for each resident page of @range.  The owner of a process may ask this; it sets no accessed bit. */
static void visit_resident(pid_t pid, struct range range, page_visitor *visit, void *context)
{
	AUTO char *const path = format("/proc/%d/pagemap", pid);
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const uint64_t page = getpagesize(), last = howmany(range.end, page);
	uint64_t entries[4096];

	for (uint64_t first = range.start / page; first < last; first += ARRAY_SIZE(entries)) {
		const size_t count = MIN(last - first, ARRAY_SIZE(entries));

		if (!read_words(fd, first, count, entries))
			break;
		for (size_t i = 0; i < count; i++)
			if (entries[i] & ENTRY_PRESENT)
				visit((first + i) * page, entries[i], context);
	}
	if (fd >= 0)
		close(fd);
}

/* @count: of bytes, or the bit that stands for the first page of @range. */
struct visit {
	struct range range;
	uint64_t count;
	uint64_t *bits;
};

static void add_bytes(uint64_t address, uint64_t entry, void *context)
{
	struct visit *const visit = context;

	visit->count +=
		MIN(address + getpagesize(), visit->range.end) - MAX(address, visit->range.start);
}

double pagemap_resident_bytes(pid_t pid, uint64_t start, uint64_t end)
{
	struct visit visit = { { start, end } };

	visit_resident(pid, visit.range, add_bytes, &visit);
	return (double)visit.count;
}

static void set_bit(uint64_t address, uint64_t entry, void *context)
{
	const struct visit *const visit = context;
	const uint64_t bit = visit->count + (address - visit->range.start) / getpagesize();

	if (entry & ENTRY_NOT_ANONYMOUS)
		visit->bits[bit / 64] |= 1ULL << bit % 64;
}

/* Set one of @bits for each page of an object that @range has mapped.  The range begins with the object's page @first. */
void pagemap_mark_shared(pid_t pid, struct range range, uint64_t first, uint64_t *bits)
{
	visit_resident(pid, range, set_bit, &(struct visit){ range, first, bits });
}
