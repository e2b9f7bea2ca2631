// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>
#include <stdio.h>
#include <time.h>

#include "base/error.h"
#include "system/process.h"

static void *read_strings(void *argument)
{
	AUTO char *const path = argument;
	FILE *const file = fopen(path, "re");
	VECTOR(char) text = {};

	if (!file)
		return NULL;
	for (int byte; (byte = getc_unlocked(file)) != EOF;)
		*vector_push(&text) = (char)(byte ?: '\n');
	fclose(file);
	*vector_push(&text) = '\0';
	return text.at;
}

/*
 * "cmdline" or "environ", with a line for each string; or NULL.  A thread reads it, and is
 * left behind if the process is stuck.
 */
char *process_strings(const char *pid, const char *file)
{
	struct timespec deadline;
	void *strings = NULL;
	pthread_t reader;

	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec++;
	if (pthread_create(&reader, NULL, read_strings, format("/proc/%s/%s", pid, file)))
		fail("cannot start a thread");
	if (pthread_timedjoin_np(reader, &strings, &deadline))
		pthread_detach(reader);
	return strings;
}
