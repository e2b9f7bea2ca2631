/* SPDX-License-Identifier: GPL-2.0 */
/* Mappings by how much of them is cold, under the best names that can be found. */
#ifndef WSEST_MODEL_MAPPINGS_H
#define WSEST_MODEL_MAPPINGS_H

#include "model/observation.h"

#define MAPPING_COLUMNS \
	"cold_bytes live_bytes wss_bytes idle_ms growth_bytes_per_s pid range permissions mapping"

struct table mappings_describe(const struct observation *observation);
double mapping_cold_bytes(const struct mapping *mapping);
const char *mappings_name_by_guards(struct range range, struct range below, struct range above);
bool mappings_is_heap(const char *name);

#endif
