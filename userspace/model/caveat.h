/* SPDX-License-Identifier: GPL-2.0 */
/* The module's caveats, in plain words. */
#ifndef WSEST_MODEL_CAVEAT_H
#define WSEST_MODEL_CAVEAT_H

#include "model/sample.h"

struct caveat {
	const char *name;
	const char *meaning;
};

/* Ends with an entry that has no name. */
extern const struct caveat caveat_table[];

uint32_t caveats_parse(const char *list);
bool caveats_have(uint32_t set, const char *names);
char *caveats_format(uint32_t set);
char *caveat_explain(unsigned int index, const struct sample *sample);

#endif
