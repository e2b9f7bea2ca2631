/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The mmap lock, for a reader who is no user of the address space and must not wait
 * for it.  A fault behind fsfreeze or NFS can hold that lock for minutes.
 */
#ifndef WSEST_PGTABLE_MMAP_LOCK_H
#define WSEST_PGTABLE_MMAP_LOCK_H

#include <linux/mm.h>

/**
 * struct wsest_lock_timeout - how long a caller may sleep for mmap locks, in ns
 * @each: for one
 * @left: in all; each wait is taken from it
 */
struct wsest_lock_timeout {
	u64 each;
	u64 left;
};

/**
 * struct wsest_reader - someone who reads an address space's tables
 * @mm: pinned by mmgrab() alone
 * @timeout: or NULL, to take the lock only if it is free
 * @exiting: the caller is the last user, and has yet to tear it down
 */
struct wsest_reader {
	struct mm_struct *mm;
	struct wsest_lock_timeout *timeout;
	bool exiting;
};

/* Whether the teardown may have begun, so that what was just read means nothing. */
static inline bool wsest_reader_outlived(const struct wsest_reader *reader)
{
	return !reader->exiting && !atomic_read(&reader->mm->mm_users);
}

static inline void wsest_reader_unlock(const struct wsest_reader *reader)
{
	mmap_read_unlock(reader->mm);
}

int wsest_reader_lock(const struct wsest_reader *reader);

#endif
