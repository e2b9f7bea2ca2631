/* SPDX-License-Identifier: GPL-2.0 */
/* From the files that were caught open by chance to the size of the ones that were not. */
#ifndef WSEST_WATCH_MISSED_FILES_H
#define WSEST_WATCH_MISSED_FILES_H

#include "host/read_files.h"

double missed_files_bytes(const struct read_files *files, double since_ms, double needed);

#endif
