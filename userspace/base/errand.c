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

struct item {
	char *path;
	char *read;
	size_t length;
	bool written;
};

/* The thread has its own copy of everything, since it may outlive its caller.  It does not touch the first @done items again. */
struct order {
	_Atomic pid_t thread_id;
	_Atomic size_t done;
	double cpu_ms;
	char text[8];
	size_t count;
	struct item items[];
};

static void *carry_out(void *argument)
{
	struct order *const order = argument;
	struct timespec used;

	order->thread_id = gettid();
	for (; order->done < order->count; order->done++) {
		struct item *const item = &order->items[order->done];
		const int fd = open(item->path, (*order->text ? O_WRONLY : O_RDONLY) | O_CLOEXEC);

		if (fd < 0)
			continue;
		if (*order->text)
			item->written = write(fd, order->text, strlen(order->text)) > 0;
		else
			item->read = file_read_bytes(fd, &item->length);
		close(fd);
	}
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	order->cpu_ms = (double)used.tv_sec * 1e3 + (double)used.tv_nsec / 1e6;
	return order;
}

static void free_order(struct order *order)
{
	for (size_t i = 0; order && i < order->count; i++) {
		free(order->items[i].path);
		free(order->items[i].read);
	}
	free(order);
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

/* Return: the order, which is the thread's for as long as that is out; or NULL if an earlier one still is. */
static struct order *send_out(struct errand *errand, const char *const *paths, size_t count,
			      const char *text)
{
	struct order *order = NULL;

	errand->cpu_ms = 0;
	if (errand->is_out && pthread_tryjoin_np(errand->thread, (void **)&order))
		return NULL;
	free_order(order);

	order = allocate(1, sizeof(*order) + count * sizeof(*order->items));
	for (; order->count < count; order->count++)
		order->items[order->count].path = copy(paths[order->count]);
	memcpy(order->text, text, MIN(strlen(text), sizeof(order->text) - 1));
	if (pthread_create(&errand->thread, NULL, carry_out, order))
		fail("cannot start a thread");
	errand->is_out = !join_unless_blocked(errand->thread, order);
	errand->cpu_ms = errand->is_out ? 0 : order->cpu_ms;
	return order;
}

/* A list of strings, such as a command line, gets a line for each. */
static char *take_text(struct item *item)
{
	char *const text = item->read;

	for (size_t i = 0; text && i < item->length; i++)
		text[i] = (char)(text[i] ?: '\n');
	item->read = NULL;
	return text;
}

/* Read the files in turn, until one is stuck.  A text is NULL if its file cannot be read.  Return: how many are done. */
size_t errand_read_all(struct errand *errand, const char *const *paths, size_t count, char **texts)
{
	struct order *const order = send_out(errand, paths, count, "");
	const size_t done = order ? order->done : 0;

	for (size_t i = 0; i < done; i++)
		texts[i] = take_text(&order->items[i]);
	free_order(errand->is_out ? NULL : order);
	return done;
}

/* Return: the whole file, or NULL. */
char *errand_read(struct errand *errand, const char *path)
{
	char *text = NULL;

	errand_read_all(errand, &path, 1, &text);
	return text;
}

/* Write a few characters.  Return: whether that was done. */
bool errand_write(struct errand *errand, const char *path, const char *text)
{
	struct order *const order = send_out(errand, &path, 1, text);
	const bool written = !errand->is_out && order->items->written;

	free_order(errand->is_out ? NULL : order);
	return written;
}

void errand_abandon(struct errand *errand)
{
	if (errand->is_out)
		pthread_detach(errand->thread);
}
