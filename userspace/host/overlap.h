/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What several processes hold and use together.  smaps gives a page no identity, so a page that two
 * of them use cannot be told from two pages.  But it says how much of each mapping is shared, and
 * that bounds the union from both sides.
 */
#ifndef WSEST_HOST_OVERLAP_H
#define WSEST_HOST_OVERLAP_H

#include "host/smaps.h"

enum page_kind { PAGES_ANON, PAGES_SHMEM, PAGES_FILE, PAGE_KINDS };

/**
 * struct overlap - sizes in bytes, with each page counted once
 * @rss: what is resident, hugetlb included
 * @alone: the part of that which only one process maps, without hugetlb
 * @least: what is referenced, if all use the same shared pages
 * @most: the same, if each uses different ones
 * @hugetlb: the part of all three in hugetlb, which is taken to be in use
 * @hugetlb_of: the same by kind
 * @huge: the part of @least in huge pages, at most
 * @idle_huge: transparent huge pages that may not be referenced
 * @library_used: the part of @least in libraries and programs that outsiders map too
 * @library_cold: what those have of @rss, beyond their part of @most
 * @file_extent: the length of the files' mappings, resident or not
 */
struct overlap {
	double rss[PAGE_KINDS];
	double alone[PAGE_KINDS];
	double least[PAGE_KINDS];
	double most[PAGE_KINDS];
	double hugetlb;
	double hugetlb_of[PAGE_KINDS];
	double huge;
	double idle_huge;
	double library_used;
	double library_cold;
	double file_extent;
};

struct overlap overlap_of(const struct vmas *const *processes, size_t count);

static inline double all_kinds(const double bytes[PAGE_KINDS])
{
	return bytes[PAGES_ANON] + bytes[PAGES_SHMEM] + bytes[PAGES_FILE];
}

#endif
