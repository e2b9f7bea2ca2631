/* SPDX-License-Identifier: GPL-2.0 */
/* Advice in words: the verdict, the settings, and the reasons. */
#ifndef WSEST_ADVICE_VERDICT_H
#define WSEST_ADVICE_VERDICT_H

#include "advice/advice.h"
#include "view/document.h"

enum syntax { SYNTAX_CGROUP, SYNTAX_SYSTEMD, SYNTAX_MANIFEST, SYNTAX_KUBECTL };

char *verdict_sentence(const struct observation *observation, const struct advice *advice);
char *verdict_settings(const struct advice *advice, enum syntax syntax);
void verdict_describe(struct document *document, const struct observation *observation,
		      const struct advice *advice);
void verdict_explain(struct document *document, const struct observation *observation,
		     const struct advice *advice);
void verdict_describe_notes(struct document *document, const struct advice *advice,
			    bool calling_for_action);
void verdict_describe_costs(struct document *document, const struct advice *advice);

#endif
