/* SPDX-License-Identifier: GPL-2.0 */
/* A workload's KEY=VALUE arguments. */
#ifndef WSEST_WORKLOADS_OPTIONS_H
#define WSEST_WORKLOADS_OPTIONS_H

void options_init(char **argv);
const char *option_text(const char *key);
double option_number(const char *key);

#endif
