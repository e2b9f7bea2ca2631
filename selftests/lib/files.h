/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and writing the module's files.  Any surprise ends the test. */
#ifndef WSEST_LIB_FILES_H
#define WSEST_LIB_FILES_H

#include <stdbool.h>
#include <stddef.h>

#define WSEST_ROOT "/sys/kernel/debug/wsest"
#define TRACK_FD 1000 /* holds the targets of track(); subjects close it */
#define PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

PRINTF(1) char *format(const char *pattern, ...);
char *slurp(const char *path);
PRINTF(2) int put(const char *path, const char *pattern, ...);

PRINTF(1) const char *track(const char *pattern, ...);
int set(const char *target, const char *file, const char *value);
char *get(const char *target, const char *file);
char *word(const char *target, const char *name);
double key(const char *target, const char *name);
double statistic(const char *name);
bool has_caveat(const char *target, const char *caveat);
void wait_until_all_is_freed(void);
void wait_samples(const char *target, unsigned int count);
bool wait_caveat(const char *target, const char *caveat, unsigned int samples);

struct table {
	size_t rows;
	size_t columns;
	char **cells; /* the header first */
};

struct table table_read(const char *target, const char *file);
const char *table_text(const struct table *table, size_t row, const char *column);
double table_number(const struct table *table, size_t row, const char *column);
size_t table_find(const struct table *table, const char *column, const char *prefix);

#endif
