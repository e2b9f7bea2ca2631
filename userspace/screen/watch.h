/* SPDX-License-Identifier: GPL-2.0 */
/* The screen for one target. */
#ifndef WSEST_SCREEN_WATCH_H
#define WSEST_SCREEN_WATCH_H

#include "watch/session.h"

void watch_screen(struct session *session);

#endif
