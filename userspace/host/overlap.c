// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "host/overlap.h"

/* Outsiders map a file too if the processes' proportional parts add up to less than this share of it. */
#define OWN_SHARE 0.9

/**
 * struct share - what one process has of one file, or of anonymous memory
 * @file: as in &struct vma
 * @process: an index
 * @kind: of the pages
 * @extent: how much of the file it maps
 * @end: and up to where
 * @alone: resident, and mapped by nobody else
 * @shared: resident, and mapped elsewhere too
 * @pss: its proportional part of both
 * @used: referenced
 * @used_alone: the part of that which is too much to be all in @shared
 * @used_huge: in transparent huge pages that may be referenced
 * @idle_huge: in those that may not be
 * @hugetlb: resident in hugetlb
 * @has_code: some of it is executable
 */
struct share {
	uint64_t file;
	size_t process;
	enum page_kind kind;
	double extent;
	double end;
	double alone;
	double shared;
	double pss;
	double used;
	double used_alone;
	double used_huge;
	double idle_huge;
	double hugetlb;
	bool has_code;
};

struct shares {
	VECTOR(struct share) all;
};

static void add_vma(struct share *share, const struct vma *vma, double fraction)
{
	share->extent += (double)(vma->range.end - vma->range.start);
	share->end = fmax(share->end, (double)(vma->offset + vma->range.end - vma->range.start));
	share->alone += fraction * (vma->rss - vma->shared);
	share->shared += fraction * vma->shared;
	share->pss += fraction * vma->pss;
	share->used += fraction * vma->referenced;
	share->used_alone += fraction * fmax(vma->referenced - vma->shared, 0);
	share->used_huge += fraction * fmin(vma->huge, vma->referenced);
	share->idle_huge += fraction * fmin(vma->huge, vma->rss - vma->referenced);
}

/* A private mapping of a file has anonymous pages where it was written, so it has a part in two shares. */
static void add_process(struct shares *shares, const struct vmas *vmas, size_t process)
{
	struct share anonymous = { .process = process, .kind = PAGES_ANON };

	vector_for_each(vma, vmas) {
		const double written = vma->file && vma->rss ? vma->anonymous / vma->rss :
							       !vma->file;
		const bool own_hugetlb = vma->hugetlb && vma->permissions[3] == 'p';
		struct share file = { vma->file, process,
				      vma_is_shmem(vma) || vma->hugetlb ? PAGES_SHMEM :
									  PAGES_FILE };

		add_vma(&anonymous, vma, written);
		anonymous.hugetlb += own_hugetlb ? vma->hugetlb : 0;
		if (!vma->file || own_hugetlb || !(vma->rss + vma->hugetlb))
			continue;
		add_vma(&file, vma, 1 - written);
		file.hugetlb = vma->hugetlb;
		file.has_code = vma->permissions[2] == 'x';
		*vector_push(&shares->all) = file;
	}
	*vector_push(&shares->all) = anonymous;
}

static int by_file(const void *first, const void *second)
{
	const struct share *const a = first, *const b = second;

	return ORDER(a->file, b->file) ?: ORDER(a->process, b->process);
}

static void add_share(struct share *sum, const struct share *share)
{
	sum->extent += share->extent;
	sum->end = fmax(sum->end, share->end);
	sum->alone += share->alone;
	sum->shared += share->shared;
	sum->pss += share->pss;
	sum->used += share->used;
	sum->used_alone += share->used_alone;
	sum->used_huge += share->used_huge;
	sum->idle_huge += share->idle_huge;
	sum->hugetlb += share->hugetlb;
	sum->has_code |= share->has_code;
}

/* Add all the shares of one file, from @first to before @end. */
static void add_file(struct overlap *overlap, const struct share *first, const struct share *end)
{
	double most_shared = 0, most_used_shared = 0, extent = 0, hugetlb = 0, rss, reach, least;
	struct share all = {};

	for (const struct share *share = first; share < end;) {
		struct share one = { .process = share->process };

		for (; share < end && share->process == one.process; share++)
			add_share(&one, share);
		add_share(&all, &one);
		most_shared = fmax(most_shared, one.shared);
		most_used_shared = fmax(most_used_shared, one.used - one.used_alone);
		extent = fmax(extent, one.extent);
		hugetlb = first->file ? fmax(hugetlb, one.hugetlb) : hugetlb + one.hugetlb;
	}
	/* The first is exact if no outsider maps the pages, and the second if one process has all of them. */
	rss = fmax(all.pss, all.alone + most_shared);
	/* The figures of a sleeping process can be old, but no file has more pages than were mapped of it. */
	if (first->file)
		rss = fmin(rss, all.end);
	/* Outsiders map libraries too, so for a file only its length bounds the union. */
	reach = first->kind == PAGES_FILE ? fmax(extent, rss) : rss;
	least = fmin(all.used_alone + most_used_shared, rss);

	overlap->rss[first->kind] += rss + hugetlb;
	overlap->least[first->kind] += least + hugetlb;
	overlap->most[first->kind] += fmin(all.used, reach) + hugetlb;
	overlap->alone[first->kind] += all.alone;
	overlap->hugetlb_of[first->kind] += hugetlb;
	overlap->hugetlb += hugetlb;
	overlap->file_extent += first->kind == PAGES_FILE ? extent : 0;
	overlap->huge += fmin(all.used_huge, least) + hugetlb;
	overlap->idle_huge += fmin(all.idle_huge, rss - least);
	if (first->kind == PAGES_FILE && all.has_code && all.pss < OWN_SHARE * rss) {
		overlap->library_used += least;
		overlap->library_cold += rss - fmin(all.used, reach);
	}
}

struct overlap overlap_of(const struct vmas *const *processes, size_t count)
{
	struct overlap overlap = {};
	struct shares shares = {};

	for (size_t process = 0; process < count; process++)
		add_process(&shares, processes[process], process);
	vector_sort(&shares.all, by_file);
	for (size_t first = 0, end = 0; first < shares.all.count; first = end) {
		while (end < shares.all.count &&
		       shares.all.at[end].file == shares.all.at[first].file)
			end++;
		add_file(&overlap, &shares.all.at[first], &shares.all.at[end]);
	}
	free(shares.all.at);
	return overlap;
}
