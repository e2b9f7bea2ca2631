/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Some files of /proc wait for their process's mmap lock, and a process that is stuck may hold that
 * for ever.  So such a file is used by a thread of its own, which is left behind if it cannot get the lock.
 */
#ifndef WSEST_BASE_ERRAND_H
#define WSEST_BASE_ERRAND_H

#include <pthread.h>

#include "base/memory.h"

/**
 * struct errand - starts as all zeros, and can be used again and again
 * @thread: the latest
 * @is_out: that has not come back, and no other starts until it has
 * @cpu_ms: what the latest that came back took
 */
struct errand {
	pthread_t thread;
	bool is_out;
	double cpu_ms;
};

size_t errand_read_all(struct errand *errand, const char *const *paths, size_t count, char **texts);
char *errand_read(struct errand *errand, const char *path);
bool errand_write(struct errand *errand, const char *path, const char *text);
void errand_abandon(struct errand *errand);

#endif
