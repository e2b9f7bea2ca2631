/* SPDX-License-Identifier: GPL-2.0 */
/* Text in: the syntax of "track" and of the settings. */
#ifndef WSEST_DEBUGFS_REQUEST_H
#define WSEST_DEBUGFS_REQUEST_H

#include "target/target.h"

#define WSEST_MAX_WRITE (PATH_MAX + 512)

extern const char *const wsest_clock_names[WSEST_CLOCKS];

char *wsest_request_copy(const char __user *buffer, size_t length);
int wsest_request_set(struct wsest_settings *settings, const char *key, const char *value);
int wsest_request_parse(struct wsest_request *request, char *line, const char **reason);

#endif
