/* SPDX-License-Identifier: GPL-2.0 */
/* The screen for one target. */
#ifndef WSEST_TUI_WATCH_H
#define WSEST_TUI_WATCH_H

#include "live/session.h"

void watch_screen(struct session *session);

#endif
