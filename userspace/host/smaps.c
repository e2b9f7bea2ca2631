// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "base/units.h"
#include "host/mounts.h"
#include "host/smaps.h"

#define SIZE_KEY(key, field)                         \
	{                                            \
		key ":", offsetof(struct vma, field) \
	}

/* Keys that have the same field are added up. */
static const struct {
	const char *key;
	size_t offset;
} sizes[] = {
	SIZE_KEY("Rss", rss),
	SIZE_KEY("Pss", pss),
	SIZE_KEY("Shared_Clean", shared),
	SIZE_KEY("Shared_Dirty", shared),
	SIZE_KEY("Referenced", referenced),
	SIZE_KEY("Anonymous", anonymous),
	SIZE_KEY("LazyFree", lazy_free),
	SIZE_KEY("AnonHugePages", huge),
	SIZE_KEY("ShmemPmdMapped", huge),
	SIZE_KEY("FilePmdMapped", huge),
	SIZE_KEY("Shared_Hugetlb", hugetlb),
	SIZE_KEY("Private_Hugetlb", hugetlb),
	SIZE_KEY("SwapPss", swap),
};

/* "START-END PERMISSIONS OFFSET MAJOR:MINOR INODE NAME" */
static struct vma parse_heading(char *line)
{
	struct vma vma = { .range.start = strtoull(line, &line, 16) };
	unsigned int major;

	vma.range.end = strtoull(line + 1, &line, 16);
	line++;
	vma.permissions = strsep(&line, " ");
	vma.offset = strtoull(line, &line, 16);
	major = strtoul(line, &line, 16);
	vma.device = makedev(major, strtoul(line + 1, &line, 16));
	vma.inode = strtoull(line, &line, 10);
	vma.file = vma.device ? (vma.inode + vma.device * 0x9e3779b97f4a7c15ULL) ?: 1 : 0;
	line += strspn(line, " ");
	vma.name = *line ? line : "[anon]";
	return vma;
}

static void parse_size_line(struct vma *vma, const char *line)
{
	/* Most lines say 0, and need no look at their key. */
	if (text_ends_with(line, " 0 kB"))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		const char *const value = *line == *sizes[i].key ? text_after(line, sizes[i].key) :
								   NULL;

		if (value)
			*(double *)((char *)vma + sizes[i].offset) +=
				(double)(strtoull(value, NULL, 10) * KIB);
	}
}

/* @file: "smaps", or "maps" for no sizes.  Return: false, with @vmas empty, if the process has gone, is stuck, or is not ours to read. */
bool smaps_read(struct vmas *vmas, pid_t pid, const char *file, struct errand *errand)
{
	AUTO char *const path = format("/proc/%d/%s", pid, file);
	char *rest = errand_read(errand, path);

	*vmas = (struct vmas){ .rows.text = rest };
	for (char *line; (line = strsep(&rest, "\n")) && *line;) {
		if (!isupper((uint8_t)*line))
			*vector_push(vmas) = parse_heading(line);
		else if (vmas->count)
			parse_size_line(vector_last(vmas), line);
	}
	if (!vmas->count)
		rows_free(vmas);
	return vmas->count;
}

static int address_order(const void *address, const void *vma)
{
	const struct range *const range = &((const struct vma *)vma)->range;

	return (*(const uint64_t *)address >= range->end) -
	       (*(const uint64_t *)address < range->start);
}

/* Return: the mapping that holds @address, or NULL. */
const struct vma *smaps_find(const struct vmas *vmas, uint64_t address)
{
	return vector_search(vmas, &address, address_order);
}

/* Another container's /dev/shm is not mounted here. */
bool vma_is_shmem(const struct vma *vma)
{
	return device_is_tmpfs(vma->device) || text_after(vma->name, "/dev/shm/");
}
