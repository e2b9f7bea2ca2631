// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <unistd.h>

#include "base/file.h"
#include "host/cgroup.h"
#include "host/process.h"
#include "model/charge.h"
#include "watch/old_peak.h"

/* A cgroup counts its huge pages of the largest size only, so with any other size a fault may have brought in more than is known. */
static bool has_had_smaller_huge_pages(double huge_page)
{
	AUTO char *const largest = format("-%.0fkB/", huge_page / KIB);
	bool has_had = false;
	glob_t sizes;

	if (glob("/sys/kernel/mm/transparent_hugepage/hugepages-*kB/stats", 0, NULL, &sizes))
		return false;
	for (size_t i = 0; i < sizes.gl_pathc; i++)
		has_had |= !strstr(sizes.gl_pathv[i], largest) &&
			   file_number(sizes.gl_pathv[i], "anon_fault_alloc");
	globfree(&sizes);
	return has_had;
}

/*
 * A process that lives has never had more than its high-water mark, or than its page faults have brought in.
 * The cgroup's other faults bound all that have ended.  Return: the most that it can ever have kept, or NAN.
 */
double old_peak_bound(const char *cgroup, const struct tally *members,
		      const struct sample *accounts)
{
	AUTO char *const directory = cgroup_directory(cgroup);
	AUTO char *const stat = file_read(directory, "memory.stat");
	const double page = getpagesize(), huge_page = page * page / sizeof(uint64_t);
	const double huge =
		(double)(file_key(stat, "thp_fault_alloc") + file_key(stat, "thp_collapse_alloc")) *
		huge_page;
	const struct charge charge = charge_of(accounts);
	double of_ended = (double)file_key(stat, "pgfault") * page, of_living = 0, vanished;

	if (!of_ended || !file_has_key(stat, "thp_fault_alloc") ||
	    has_had_smaller_huge_pages(huge_page))
		return NAN;
	vector_for_each(member, &members->holders) {
		const double mark = member->high_water + less(member->anonymous, member->resident);
		struct process_stat process = {};

		process_read_stat((pid_t)member->pid, &process);
		of_ended -= (double)process.faults * page;
		of_living += fmin(mark, (double)process.faults * page);
	}
	/* Files in tmpfs and kernel objects take no faults.  They may be what has left the charge without being reclaimed. */
	vanished = less(accounts->peak_charge_bytes,
			accounts->charge_bytes + (double)file_key(stat, "pgsteal") * page);
	return round(fmax(charge.kept - charge.parts[PART_ANONYMOUS] + of_living +
				  fmax(of_ended, 0) + huge,
			  charge.kept + vanished));
}
