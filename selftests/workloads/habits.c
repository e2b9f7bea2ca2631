// SPDX-License-Identifier: GPL-2.0
/*
 * habits NAME: do one thing that real programs do, and that a preloaded library may break.
 * What it prints depends on nothing but whether that went well.
 */
#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define MIB (1UL << 20)
#define PAGE 4096

static void *need(void *pointer)
{
	if (!pointer)
		errx(1, "out of memory");
	return pointer;
}

/* Allocate and free @count times, in sizes of up to @most bytes. */
static void churn(int count, size_t most)
{
	void *held[16] = {};

	for (int i = 0; i < count; i++) {
		free(held[i % 16]);
		held[i % 16] = need(malloc(1 + i * 7919UL % most));
	}
	for (int i = 0; i < 16; i++)
		free(held[i]);
}

/* Locked pages cannot be given back to the kernel, so they come back with their old contents. */
static void calloc_after_mlockall(void)
{
	int dirty = 0;

	if (mlockall(MCL_FUTURE | MCL_ONFAULT))
		err(1, "mlockall");
	for (int i = 0; i < 3000; i++) {
		const size_t bytes = i % 2 ? 20000 : 3000;
		char *fresh;

		free(memset(need(malloc(bytes)), 0xff, bytes));
		fresh = need(calloc(1, bytes));
		dirty += !!memchr(fresh, 0xff, bytes);
		free(fresh);
	}
	printf("%d were dirty\n", dirty);
}

static size_t address_space(void)
{
	FILE *const statm = need(fopen("/proc/self/statm", "r"));
	size_t pages = 0;

	if (fscanf(statm, "%zu", &pages) != 1)
		errx(1, "statm");
	fclose(statm);
	return pages * PAGE;
}

/* It sets its own limit after it has allocated, and then uses most of that. */
static void lowers_its_address_limit(void)
{
	const size_t limit = address_space() + 2048 * MIB;

	churn(1000, 50000);
	if (setrlimit(RLIMIT_AS, &(struct rlimit){ limit, limit }))
		err(1, "setrlimit");
	for (int i = 0; i < 1800; i++)
		need(malloc(600 << 10));
	puts("it fits");
}

/* Without root, all of its address space must fit in RLIMIT_MEMLOCK. */
static void locks_all_without_root(void)
{
	churn(1000, 50000);
	if (!getuid() && setuid(65534))
		err(1, "setuid");
	setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ 8 * MIB, 8 * MIB });
	printf("mlockall gives %d\n", mlockall(MCL_CURRENT));
}

static void in_coroutine(void)
{
	for (int i = 0; i < 2000; i++)
		free(realloc(malloc(30000), 60000));
	munmap(mmap(NULL, MIB, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), MIB);
	_exit(write(STDOUT_FILENO, "done\n", 5) != 5);
}

/* The stack has 2 KiB above a guard page, and garbage where a return address would be. */
static void small_stack(void)
{
	char *const guard =
		mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	free(realloc(malloc(30000), 60000));
	mprotect(guard, PAGE, PROT_NONE);
	asm volatile("mov %0, %%rsp; push $0x1234567; jmp *%1"
		     :
		     : "r"(guard + PAGE + 2048), "r"(in_coroutine)
		     : "memory");
}

static void *keep_allocating(void *unused)
{
	for (;;) {
		churn(100, 8 * MIB);
		churn(100, 50000);
		munmap(mmap(NULL, MIB, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), MIB);
	}
	return NULL;
}

static void *live_briefly(void *unused)
{
	return malloc(4 * MIB);
}

static void *keep_starting_threads(void *unused)
{
	for (int i = 0; i < 200; i++) {
		pthread_t thread;

		if (!pthread_create(&thread, NULL, live_briefly, NULL))
			pthread_join(thread, NULL);
	}
	return NULL;
}

static void forks_among_threads(void)
{
	void *pieces[16];
	int failed = 0;

	/*
	 * jemalloc 5.3 can deadlock by itself, if a fork comes while it first uses some GiB of
	 * addresses.  So all the addresses that it will need are used once beforehand.
	 */
	for (int i = 0; i < 16; i++)
		pieces[i] = malloc(256 * MIB);
	for (int i = 0; i < 16; i++)
		free(pieces[i]);

	/* Memory that stays makes the allocator map more, which it does under its own locks. */
	for (int i = 0; i < 4; i++)
		pthread_create(&(pthread_t){ 0 }, NULL,
			       i % 2 ? keep_allocating : keep_starting_threads, NULL);
	for (int i = 0; i < 60; i++) {
		int status;

		if (!fork()) {
			churn(200, 300000);
			_exit(0);
		}
		failed += wait(&status) < 0 || status;
	}
	printf("%d children failed\n", failed);
	fflush(stdout);
	_exit(0);
}

/* The allocator's own ways to free or resize what malloc() gave. */
static void uses_private_functions(void)
{
	static const char *const names[] = { "mi_free", "tc_free", "__libc_free", "free" };
	void (*release)(void *pointer) = NULL;
	void (*sized)(void *pointer, size_t bytes, int flags) =
		dlsym(RTLD_DEFAULT, "mallctl") ? dlsym(RTLD_DEFAULT, "sdallocx") : NULL;

	for (int i = 0; !sized && !release; i++)
		release = dlsym(RTLD_DEFAULT, names[i]);
	for (int i = 0; i < 3000; i++) {
		char *const text =
			need(reallocarray(memcpy(need(malloc(20000)), "kept", 5), 100, 400));

		if (strcmp(text, "kept"))
			errx(1, "the contents are lost");
		if (sized)
			sized(text, 40000, 0);
		else
			release(text);
	}
	puts("all freed");
}

static char *main_stack;
static volatile sig_atomic_t signals, strays;

static void check_stack(int signal)
{
	char here;

	signals++;
	strays += (uintptr_t)(main_stack - &here) > MIB;
}

/* A conservative garbage collector stops a thread with a signal, and scans its stack from there. */
static void scans_its_stack(void)
{
	char here;

	main_stack = &here;
	signal(SIGALRM, check_stack);
	setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 100 }, { 0, 100 } }, NULL);
	while (signals < 1000)
		munmap(mmap(NULL, MIB, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), MIB);
	signal(SIGALRM, SIG_IGN);
	printf("%d signals came on another stack\n", strays);
}

static void reads_errno_and_flags(void)
{
	churn(16, 1000);
	feclearexcept(FE_ALL_EXCEPT);
	errno = EDOM;
	for (int i = 0; i < 100000; i++)
		free(malloc(1000));
	printf("errno %d, flags %d\n", errno, fetestexcept(FE_ALL_EXCEPT));
}

/* From then on, rt_sigprocmask() kills it.  musl has no kernel headers, hence the numbers. */
static void sandboxes_itself(void)
{
	static const struct {
		uint16_t code;
		uint8_t if_true, if_false;
		uint32_t constant;
	} filter[] = { { 0x20 }, /* load the call's number */
		       { 0x15, 0, 1, SYS_rt_sigprocmask },
		       { 0x06, .constant = 0x80000000 }, /* kill */
		       { 0x06, .constant = 0x7fff0000 } }; /* allow */
	const struct {
		unsigned short length;
		const void *filter;
	} program = { 4, filter };
	void *earlier[100];

	for (int i = 0; i < 100; i++)
		earlier[i] = malloc(50000);
	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, 2, &program))
		err(1, "seccomp");
	for (int i = 0; i < 100; i++)
		free(earlier[i]);
	churn(1000, 50000);
	puts("alive");
}

#define HABIT(name)         \
	{                   \
#name, name \
	}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*show)(void);
	} habits[] = { HABIT(calloc_after_mlockall),  HABIT(lowers_its_address_limit),
		       HABIT(locks_all_without_root), HABIT(small_stack),
		       HABIT(forks_among_threads),    HABIT(uses_private_functions),
		       HABIT(scans_its_stack),	      HABIT(reads_errno_and_flags),
		       HABIT(sandboxes_itself) };

	for (size_t i = 0; i < sizeof(habits) / sizeof(*habits); i++) {
		if (argc < 2)
			puts(habits[i].name);
		else if (!strcmp(argv[1], habits[i].name))
			habits[i].show();
	}
	return 0;
}
