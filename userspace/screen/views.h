/* SPDX-License-Identifier: GPL-2.0 */
/* The views of one target. */
#ifndef WSEST_SCREEN_VIEWS_H
#define WSEST_SCREEN_VIEWS_H

#include "view/canvas.h"
#include "watch/session.h"

#define RECENT_SAMPLES 600
#define OTHER_WINDOWS 4

/* @within: WSS at 1, 10, 100 and 1000 intervals. */
struct recent {
	double time_ms;
	double rss;
	double missing_per_s;
	double similarity;
	struct estimate wss;
	struct estimate base;
	double within[OTHER_WINDOWS];
	bool phase_change;
};

/* @recent: a ring, of which @count have been written.  @scroll: the first row of a table. */
struct watched {
	struct session *session;
	struct recent recent[RECENT_SAMPLES];
	size_t count;
	double phase_changes;
	size_t scroll;
};

/* @needs: it cannot be drawn from a source that lacks this table. */
struct view {
	const char *name;
	void (*draw)(struct canvas *canvas, struct area area, const struct watched *watched);
	enum table_kind needs;
};

enum { VIEWS = 6 };

extern const struct view views[VIEWS];

void watched_add(const struct sample *sample, void *watched);

#endif
