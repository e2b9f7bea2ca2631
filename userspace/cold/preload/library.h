/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libwsest-cold.so stands in front of a program's allocator, and samples what it allocates.
 * The program must behave as it would without it, so all of the library keeps to these rules:
 *
 * - It maps memory only as its samples need it, and lets the allocator serve when it cannot.
 * - It takes a few hundred bytes of the program's stack; see guard.h for the rest.
 * - It holds no lock while it calls the program's code, or across fork().
 * - It calls nothing that a sanitizer can stand in front of; libc.c has its own versions.
 * - It imports only what musl has too, or else weakly, so that it loads into any program.
 * - It leaves errno and the floating-point flags as they were.
 */
#ifndef WSEST_COLD_PRELOAD_LIBRARY_H
#define WSEST_COLD_PRELOAD_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "cold/preload/samples.h"

#define EXPORT __attribute__((visibility("default")))
#define WEAK __attribute__((weak)) EXPORT
#define SLOW __attribute__((noinline, cold))
#define CALLER __builtin_return_address(0)

/* The other models of thread-local storage may call malloc(). */
#define PER_THREAD __thread __attribute__((tls_model("initial-exec")))

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define PUBLISH(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)

static inline uint64_t monotonic_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

/* By system call, because mmap() is ours.  Return: NULL on failure. */
static inline void *map_pages(size_t bytes)
{
	void *const pages = (void *)syscall(SYS_mmap, NULL, bytes, PROT_READ | PROT_WRITE,
					    MAP_PRIVATE | MAP_ANONYMOUS, -1L, 0L);

	if (pages == MAP_FAILED)
		return NULL;
	/* A huge page would have one accessed bit for many objects. */
	syscall(SYS_madvise, pages, bytes, MADV_NOHUGEPAGE);
	return pages;
}

static inline void unmap_pages(void *pages, size_t bytes)
{
	syscall(SYS_munmap, pages, bytes);
}

#endif
