/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel module: whether it can be used, and what it says of itself. */
#ifndef WSEST_SOURCE_MODULE_MODULE_H
#define WSEST_SOURCE_MODULE_MODULE_H

#include "model/sample.h"

/**
 * struct module_stats - the module as a whole; all 0 if it does not answer
 * @up: it does
 * @sees_cache: it can age the page cache on this kernel
 * @bits_by_fault: the processor sets no accessed bits, so the kernel does, in page faults
 * @cpu_ns: its CPU time so far
 * @metadata_bytes: its memory
 * @max_metadata_bytes: the limit on that
 * @targets: how many it has
 * @max_background_targets: how many it takes before it keeps the rest for people
 * @total_wss_bytes: the working sets of all targets together
 * @available_bytes: the memory that they could have
 * @interface: rises whenever it gains a file, a key or a word
 */
struct module_stats {
	bool up;
	bool sees_cache;
	bool bits_by_fault;
	uint64_t cpu_ns;
	uint64_t metadata_bytes;
	uint64_t max_metadata_bytes;
	uint64_t targets;
	uint64_t max_background_targets;
	uint64_t total_wss_bytes;
	uint64_t available_bytes;
	uint64_t interface;
};

/* Each returns NULL, or what stands in the way and how to mend it. */
const char *module_check_privileges(void);
const char *module_check_debugfs(void);
const char *module_check_loaded(void);

bool module_is_locked_down(void);
bool module_is_installed(void);
bool module_is_in_use(void);
const char *module_try(void);
char *module_version(void);
struct module_stats module_stats(void);
double module_bits_for(double slowdown_percent);
double module_slowdown_percent(double bits_per_cpu_s);

typedef void sample_visitor(const char *id, const struct sample *sample, void *context);

void module_parse_samples(char *text, sample_visitor *each, void *context);
void module_summarize(sample_visitor *each, void *context);

#endif
