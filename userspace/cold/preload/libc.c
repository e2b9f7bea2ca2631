// SPDX-License-Identifier: GPL-2.0
/*
 * The few functions of the C library that this library and its unwinder use, in versions that are
 * hidden from the program.  A sanitizer puts its own in front of the real ones, and allocates memory
 * before those are ready, so a call of one from inside malloc() would crash.
 */
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "cold/preload/library.h"

#define SYSCALL_ARGUMENTS 6
#define HIGHEST_ERRNO 4095

/* A word at any address. */
struct __attribute__((packed, may_alias)) word {
	unsigned long value;
};

static long enter_kernel(long number, const long words[SYSCALL_ARGUMENTS])
{
#ifdef __x86_64__
	register long r10 asm("r10") = words[3], r8 asm("r8") = words[4], r9 asm("r9") = words[5];

	asm volatile("syscall"
		     : "+a"(number)
		     : "D"(words[0]), "S"(words[1]), "d"(words[2]), "r"(r10), "r"(r8), "r"(r9)
		     : "rcx", "r11", "memory");
	return number;
#else
	register long x0 asm("x0") = words[0], x1 asm("x1") = words[1], x2 asm("x2") = words[2];
	register long x3 asm("x3") = words[3], x4 asm("x4") = words[4], x5 asm("x5") = words[5];
	register long x8 asm("x8") = number;

	asm volatile("svc 0"
		     : "+r"(x0)
		     : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x8)
		     : "memory");
	return x0;
#endif
}

long syscall(long number, ...)
{
	long words[SYSCALL_ARGUMENTS], result;
	va_list more;

	va_start(more, number);
	for (int i = 0; i < SYSCALL_ARGUMENTS; i++)
		words[i] = va_arg(more, long);
	va_end(more);
	result = enter_kernel(number, words);
	if (result >= 0 || result < -HIGHEST_ERRNO)
		return result;
	errno = (int)-result;
	return -1;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
	return (int)syscall(SYS_clock_gettime, (long)clock, now);
}

/* madvise() refuses an address that is not the start of a page, even for no bytes. */
int getpagesize(void)
{
	static int known;
	int bytes = LOAD(known);

	if (bytes)
		return bytes;
	for (bytes = 4096; enter_kernel(SYS_madvise, (long[SYSCALL_ARGUMENTS]){
							     bytes, 0, MADV_NORMAL }) == -EINVAL;)
		bytes *= 2;
	PUBLISH(known, bytes);
	return bytes;
}

void *memmove(void *to, const void *from, size_t bytes)
{
	const size_t words = bytes / sizeof(struct word), whole = words * sizeof(struct word);

	if (to < from) {
		for (size_t i = 0; i < words; i++)
			((struct word *)to)[i] = ((const struct word *)from)[i];
		for (size_t i = whole; i < bytes; i++)
			((char *)to)[i] = ((const char *)from)[i];
	} else {
		for (size_t i = bytes; i-- > whole;)
			((char *)to)[i] = ((const char *)from)[i];
		for (size_t i = words; i--;)
			((struct word *)to)[i] = ((const struct word *)from)[i];
	}
	return to;
}

void *memcpy(void *to, const void *from, size_t bytes)
{
	return memmove(to, from, bytes);
}

void *memset(void *to, int byte, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		((char *)to)[i] = (char)byte;
	return to;
}

int memcmp(const void *first, const void *second, size_t bytes)
{
	const unsigned char *const a = first, *const b = second;

	for (size_t i = 0; i < bytes; i++)
		if (a[i] != b[i])
			return a[i] - b[i];
	return 0;
}

size_t strlen(const char *text)
{
	size_t length = 0;

	while (text[length])
		length++;
	return length;
}

/* The unwinder runs only under the library's lock, so it needs none of its own. */
int pthread_once(pthread_once_t *done, void (*initialize)(void))
{
	if (!*done)
		initialize();
	*done = 1;
	return 0;
}

int pthread_mutex_lock(pthread_mutex_t *unused)
{
	return 0;
}

int pthread_mutex_unlock(pthread_mutex_t *unused)
{
	return 0;
}
