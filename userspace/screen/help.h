/* SPDX-License-Identifier: GPL-2.0 */
/* What "?" shows: a screen's keys, and its words. */
#ifndef WSEST_SCREEN_HELP_H
#define WSEST_SCREEN_HELP_H

enum help_page { HELP_WATCH = 1, HELP_TOP = 2 };

void help_show(enum help_page page);

#endif
