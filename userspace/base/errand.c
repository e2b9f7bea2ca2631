// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

#include "base/errand.h"
#include "base/error.h"
#include "base/file.h"

/* The thread has its own copy of everything, since it may outlive its caller. */
struct order {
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
	const int fd = open(order->path, (*order->text ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
	struct timespec used;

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

/* Return: the order, carried out, or NULL if the thread is still out. */
static struct order *send_out(struct errand *errand, const char *path, const char *text,
			      uint64_t patience_ms)
{
	struct order *order = NULL;
	struct timespec deadline;

	errand->cpu_ms = 0;
	if (errand->is_out && pthread_tryjoin_np(errand->thread, (void **)&order))
		return NULL;
	free(order ? order->read : NULL);
	free(order);

	order = allocate(1, sizeof(*order) + strlen(path) + 1);
	memcpy(order->path, path, strlen(path));
	memcpy(order->text, text, MIN(strlen(text), sizeof(order->text) - 1));
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += (time_t)howmany(patience_ms, 1000);
	if (pthread_create(&errand->thread, NULL, carry_out, order))
		fail("cannot start a thread");
	errand->is_out = pthread_timedjoin_np(errand->thread, NULL, &deadline);
	if (errand->is_out)
		return NULL;
	errand->cpu_ms = order->cpu_ms;
	return order;
}

/* Return: the whole file with a NUL after it, or NULL.  @length may be NULL. */
char *errand_read(struct errand *errand, const char *path, uint64_t patience_ms, size_t *length)
{
	AUTO struct order *const order = send_out(errand, path, "", patience_ms);

	if (order && length)
		*length = order->length;
	return order ? order->read : NULL;
}

/* Write a few characters.  Return: whether that was done. */
bool errand_write(struct errand *errand, const char *path, const char *text, uint64_t patience_ms)
{
	AUTO struct order *const order = send_out(errand, path, text, patience_ms);

	return order && order->written;
}

void errand_abandon(struct errand *errand)
{
	if (errand->is_out)
		pthread_detach(errand->thread);
}
