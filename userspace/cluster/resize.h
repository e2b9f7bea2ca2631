/* SPDX-License-Identifier: GPL-2.0 */
/* "advise --prometheus": what to change in a cluster, for people, for programs, or for kubectl. */
#ifndef WSEST_CLUSTER_RESIZE_H
#define WSEST_CLUSTER_RESIZE_H

#include "cluster/scope.h"
#include "view/rows.h"

/* The fourth choice of --format in "advise". */
#define FORMAT_PATCH (FORMAT_JSON + 1)

void resize_advise(struct prometheus *server, const struct scope_flags *flags,
		   struct printer *printer);

#endif
