// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "files.h"
#include "subject.h"

#define MAX_SUBJECTS 128

/* Shared, and made before any fork, so that a subject's child can be reached too. */
static struct subject *pool;
static unsigned int pool_used;

static void serve(struct subject *subject)
{
	close(TRACK_FD);
	for (;;) {
		long answer;
		char order;

		while (subject->pattern.base &&
		       !__atomic_load_n(&subject->pending, __ATOMIC_ACQUIRE))
			pattern_step(&subject->pattern, &subject->state);
		if (read(subject->orders[0], &order, 1) != 1)
			_exit(1);
		subject->pending = 0;
		answer = subject->function(subject, subject->arguments);
		if (write(subject->answers[1], &answer, sizeof(answer)) < 0)
			_exit(1);
	}
}

static void kill_group(int signal)
{
	kill(0, SIGKILL);
}

/* The harness gives each test a process group: end it when the test ends, however it does. */
static void start_reaper(void)
{
	const pid_t test = getpid();

	if (fork())
		return;
	/* It outlives the test, and an open file of the module's would keep that loaded. */
	closefrom(STDERR_FILENO + 1);
	signal(SIGTERM, kill_group);
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	/* A test that skips at once may have ended before that call. */
	while (getppid() == test)
		pause();
	kill_group(SIGTERM);
}

static struct subject *take_slot(void)
{
	if (!pool) {
		start_reaper();
		pool = (struct subject *)region_map(MAX_SUBJECTS * sizeof(*pool), MAP_SHARED,
						    false);
		for (unsigned int i = 0; i < MAX_SUBJECTS; i++)
			if (pipe(pool[i].orders) || pipe(pool[i].answers))
				err(1, "pipe");
	}
	if (pool_used == MAX_SUBJECTS)
		errx(1, "too many subjects");
	return &pool[pool_used++];
}

static long fork_into(struct subject *unused, const long *arguments)
{
	const pid_t pid = fork();

	if (!pid)
		serve((struct subject *)arguments[0]);
	return pid;
}

struct subject *subject_start(void)
{
	struct subject *const subject = take_slot();

	subject->pid = fork_into(NULL, (const long[]){ (long)subject });
	return subject;
}

struct subject *subject_fork(struct subject *parent)
{
	struct subject *const subject = take_slot();

	subject->pid = subject_call(parent, fork_into, (const long[6]){ (long)subject });
	return subject;
}

/* Have the subject call a function that need not return. */
void subject_post(struct subject *subject, long (*function)(struct subject *, const long *),
		  const long arguments[6])
{
	subject->function = function;
	memcpy(subject->arguments, arguments, sizeof(subject->arguments));
	__atomic_store_n(&subject->pending, 1, __ATOMIC_RELEASE);
	if (write(subject->orders[1], "", 1) != 1)
		err(1, "order");
}

/* Wait for what was posted to return. */
long subject_answer(struct subject *subject)
{
	struct pollfd ends[] = { { subject->answers[0], POLLIN },
				 { syscall(SYS_pidfd_open, subject->pid, 0), POLLIN } };
	long answer;

	poll(ends, 2, -1);
	close(ends[1].fd);
	if (ends[1].revents && !ends[0].revents)
		errx(1, "the subject has died");
	if (read(subject->answers[0], &answer, sizeof(answer)) != sizeof(answer))
		err(1, "answer");
	return answer;
}

long subject_call(struct subject *subject, long (*function)(struct subject *, const long *),
		  const long arguments[6])
{
	subject_post(subject, function, arguments);
	return subject_answer(subject);
}

long subject_do_syscall(struct subject *subject, const long *arguments)
{
	const long result = syscall(arguments[0], arguments[1], arguments[2], arguments[3],
				    arguments[4], arguments[5], 0L);

	return result == -1 ? -errno : result;
}

static long make_region(struct subject *subject, const long *arguments)
{
	char *const base = region_map(arguments[0], MAP_PRIVATE, arguments[1]);

	region_fill(base, arguments[0]);
	return (long)base;
}

/* Resident anonymous memory. */
char *subject_region(struct subject *subject, size_t bytes, bool huge)
{
	return (char *)subject_call(subject, make_region, (const long[6]){ bytes, huge });
}

static long touch(struct subject *subject, const long *arguments)
{
	for (long offset = 0; offset < arguments[1]; offset += PAGE) {
		char *const page = (char *)arguments[0] + offset;

		if (arguments[2])
			__atomic_load_n(page, __ATOMIC_RELAXED);
		else
			__atomic_store_n(page, 1, __ATOMIC_RELAXED);
	}
	return 0;
}

/* Use each page once. */
void subject_touch(struct subject *subject, char *base, size_t bytes, bool read)
{
	subject_call(subject, touch, (const long[6]){ (long)base, bytes, read });
}

static long set_pattern(struct subject *subject, const long *arguments)
{
	subject->pattern = subject->next_pattern;
	subject->state = (struct pattern_state){};
	return 0;
}

/* Keep to @pattern between orders. */
void subject_use(struct subject *subject, struct pattern pattern)
{
	subject->next_pattern = pattern;
	subject_call(subject, set_pattern, (const long[6]){});
}

static void *loop_in_thread(void *data)
{
	struct subject *const subject = data;
	const struct pattern pattern = { (char *)subject->arguments[0], subject->arguments[1] };

	__atomic_store_n(&subject->arguments[2], gettid(), __ATOMIC_RELEASE);
	for (;;)
		pattern_step(&pattern, &subject->state);
	return NULL;
}

static long leave_a_thread(struct subject *subject, const long *arguments)
{
	pthread_t thread;

	pthread_create(&thread, NULL, loop_in_thread, subject);
	return syscall(SYS_exit, 0);
}

/* Its main thread exits, and another loops over these bytes.  Return: that one's ID. */
pid_t subject_leave_a_thread(struct subject *subject, char *base, size_t bytes)
{
	subject_post(subject, leave_a_thread, (const long[6]){ (long)base, bytes });
	while (!__atomic_load_n(&subject->arguments[2], __ATOMIC_ACQUIRE) ||
	       !strstr(slurp(format("/proc/%d/stat", subject->pid)), ") Z "))
		usleep(10000);
	return subject->arguments[2];
}

void subject_kill(struct subject *subject)
{
	kill(subject->pid, SIGKILL);
	waitpid(subject->pid, NULL, 0);
}
