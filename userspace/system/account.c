// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "system/account.h"
#include "system/cgroup.h"

struct open_file {
	dev_t device;
	ino_t inode;
	uint64_t bytes;
};

struct open_files {
	VECTOR(struct open_file) all;
};

static void list_open_files(struct open_files *files, const char *process)
{
	AUTO char *const name = format("%s/fd", process);
	DIR *const directory = opendir(name);
	struct stat file;

	if (!directory)
		return;
	for (const struct dirent *entry; (entry = readdir(directory));)
		if (!fstatat(dirfd(directory), entry->d_name, &file, 0) && S_ISREG(file.st_mode))
			*vector_push(&files->all) =
				(struct open_file){ file.st_dev, file.st_ino, file.st_size };
	closedir(directory);
}

static int by_inode(const void *first, const void *second)
{
	const struct open_file *const a = first, *const b = second;

	return ORDER(a->device, b->device) ?: ORDER(a->inode, b->inode);
}

static uint64_t distinct_bytes(struct open_files *files)
{
	uint64_t bytes = 0;

	vector_sort(&files->all, by_inode);
	vector_for_each(file, &files->all)
		if (file == files->all.at || by_inode(file - 1, file))
			bytes += file->bytes;
	return bytes;
}

/* Without a cgroup, the page cache that they could use is known only by their open files. */
static void read_processes(const struct tracker *tracker, struct sample *sample)
{
	AUTO_TABLE struct table members = tracker_table(tracker, TABLE_ACCOUNTS);
	struct open_files files = {};

	sample->kernel_bytes = sample->locked_bytes = sample->hugetlb_bytes = 0;
	sample->major_faults_total = 0;
	for (size_t row = 0; row < members.rows; row++) {
		AUTO char *const process = format("/proc/%s", table_text(&members, row, "pid"));

		sample->kernel_bytes += (uint64_t)table_number(&members, row, "page_table_bytes");
		sample->locked_bytes += (uint64_t)table_number(&members, row, "locked_bytes");
		sample->hugetlb_bytes += (uint64_t)table_number(&members, row, "hugetlb_bytes");
		sample->major_faults_total +=
			(uint64_t)table_number(&members, row, "major_faults_total");
		if (sample->read_bytes >= MIB && sample->wss_cache_bytes == UNKNOWN)
			list_open_files(&files, process);
	}
	/* Members may share these, and a range can be locked before it is resident. */
	sample->locked_bytes = MIN(sample->locked_bytes, sample->rss_bytes);
	sample->hugetlb_bytes = MIN(sample->hugetlb_bytes, sample->rss_bytes);
	sample->cache_bytes = distinct_bytes(&files);
	free(files.all.at);
}

static uint64_t stall_us(const char *pressure, const char *kind)
{
	const char *const line = pressure ? strstr(pressure, kind) : NULL;
	const char *const total = line ? strstr(line, "total=") : NULL;

	return total ? strtoull(total + strlen("total="), NULL, 10) : UNKNOWN;
}

/* Return: false if the cgroup has no memory controller. */
static bool read_cgroup(const char *path, struct sample *sample)
{
	AUTO char *const directory = cgroup_directory(path);
	AUTO char *const pressure = file_read(directory, "memory.pressure");
	AUTO char *const stat = file_read(directory, "memory.stat");
	const uint64_t shmem = file_key(stat, "shmem"), slab = file_key(stat, "slab_reclaimable");
	const uint64_t kernel = file_key(stat, "kernel") + file_key(stat, "sock");
	const uint64_t files = file_key(stat, "file");

	sample->pressure_some_us = stall_us(pressure, "some");
	sample->pressure_full_us = stall_us(pressure, "full");
	if (!stat)
		return false;
	sample->charge_bytes = file_number(directory, "memory.current");
	sample->charge_swap_bytes = file_number(directory, "memory.swap.current");
	sample->charge_anon_bytes = file_key(stat, "anon") + shmem;
	sample->cache_bytes = files - MIN(shmem, files);
	sample->kernel_bytes = kernel - MIN(slab, kernel);
	sample->slab_reclaimable_bytes = slab;
	sample->locked_bytes = file_key(stat, "unevictable");
	sample->major_faults_total = file_key(stat, "pgmajfault");
	sample->refaults_total = file_key(stat, "workingset_refault_anon") +
				 file_key(stat, "workingset_refault_file");
	sample->hugetlb_bytes = 0;
	return true;
}

/* Of any size. */
static bool has_hugetlb_pages(void)
{
	AUTO char *const meminfo = file_read("/proc", "meminfo");

	return file_key(meminfo, "Hugetlb");
}

/* Fill in the ACCOUNT_FIELDS of a sample that has its status. */
void account_read(const struct tracker *tracker, struct sample *sample)
{
	struct sample by_process = *sample;

	if (!tracker->target.cgroup || !read_cgroup(tracker->target.cgroup, sample)) {
		read_processes(tracker, sample);
	} else if (has_hugetlb_pages()) {
		/* The memory controller does not count these. */
		read_processes(tracker, &by_process);
		sample->hugetlb_bytes = by_process.hugetlb_bytes;
	}
}

/* The swap space that the machine has and the target's cgroups allow. */
uint64_t account_swap_bytes(const struct target *target)
{
	AUTO char *const meminfo = file_read("/proc", "meminfo");
	AUTO char *const process = format("%d", target->pid);
	AUTO char *const path = target->cgroup ? copy(target->cgroup) : cgroup_of(process);
	uint64_t bytes = file_key(meminfo, "SwapTotal");

	for (; path && strchr(path, '/') && path[1]; *strrchr(path, '/') = '\0') {
		AUTO char *const directory = cgroup_directory(path);
		AUTO char *const most = file_read(directory, "memory.swap.max");

		if (most && !text_after(most, "max"))
			bytes = MIN(bytes, strtoull(most, NULL, 10));
	}
	return bytes;
}

uint64_t account_system_pressure_us(void)
{
	AUTO char *const pressure = file_read("/proc/pressure", "memory");

	return stall_us(pressure, "some");
}
