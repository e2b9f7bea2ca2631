// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

#include "base/errand.h"
#include "base/error.h"
#include "base/file.h"
#include "base/wait.h"

/* A process counts as stuck once so many looks in a row, this far apart, have found its lock held. */
#define BLOCKED_LOOKS 10
#define LOOK_MS 10

/* The thread has its own copy of everything, since it may outlive its caller. */
struct order {
	_Atomic pid_t thread_id;
	char *read;
	size_t length;
	bool written;
	double cpu_ms;
	char text[8];
	char path[];
};

static void *carry_out(void *argument)
{
	struct order *const order = argument;
	struct timespec used;
	int fd;

	order->thread_id = gettid();
	fd = open(order->path, (*order->text ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
	if (fd >= 0 && *order->text)
		order->written = write(fd, order->text, strlen(order->text)) > 0;
	else if (fd >= 0)
		order->read = file_read_bytes(fd, &order->length);
	if (fd >= 0)
		close(fd);
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	order->cpu_ms = (double)used.tv_sec * 1e3 + (double)used.tv_nsec / 1e6;
	return order;
}

static bool is_blocked(const struct order *order)
{
	AUTO char *const directory = format("/proc/self/task/%d", order->thread_id);
	AUTO char *const status = file_read(directory, "status");

	return status && strstr(status, "\nState:\tD");
}

/* A thread that walks a large process is waited for, but not one that sleeps on a lock. */
static bool join_unless_blocked(pthread_t thread, const struct order *order)
{
	for (int blocked = 0; blocked < BLOCKED_LOOKS;
	     blocked = is_blocked(order) ? blocked + 1 : 0) {
		const uint64_t ms = unix_ms() + LOOK_MS;
		const struct timespec deadline = { (time_t)(ms / 1000),
						   (long)(ms % 1000 * 1000000) };

		if (!pthread_timedjoin_np(thread, NULL, &deadline))
			return true;
	}
	return false;
}

/* Return: the order, carried out, or NULL if the thread is still out. */
static struct order *send_out(struct errand *errand, const char *path, const char *text)
{
	struct order *order = NULL;

	errand->cpu_ms = 0;
	if (errand->is_out && pthread_tryjoin_np(errand->thread, (void **)&order))
		return NULL;
	free(order ? order->read : NULL);
	free(order);

	order = allocate(1, sizeof(*order) + strlen(path) + 1);
	memcpy(order->path, path, strlen(path));
	memcpy(order->text, text, MIN(strlen(text), sizeof(order->text) - 1));
	if (pthread_create(&errand->thread, NULL, carry_out, order))
		fail("cannot start a thread");
	errand->is_out = !join_unless_blocked(errand->thread, order);
	if (errand->is_out)
		return NULL;
	errand->cpu_ms = order->cpu_ms;
	return order;
}

/* Return: the whole file with a NUL after it, or NULL.  @length may be NULL. */
char *errand_read(struct errand *errand, const char *path, size_t *length)
{
	AUTO struct order *const order = send_out(errand, path, "");

	if (order && length)
		*length = order->length;
	return order ? order->read : NULL;
}

/* Write a few characters.  Return: whether that was done. */
bool errand_write(struct errand *errand, const char *path, const char *text)
{
	AUTO struct order *const order = send_out(errand, path, text);

	return order && order->written;
}

void errand_abandon(struct errand *errand)
{
	if (errand->is_out)
		pthread_detach(errand->thread);
}
