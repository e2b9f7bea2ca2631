/* SPDX-License-Identifier: GPL-2.0 */
/* What the screens have in common. */
#ifndef WSEST_SCREEN_WIDGETS_H
#define WSEST_SCREEN_WIDGETS_H

#include "source/source.h"
#include "screen/screen.h"
#include "model/sample.h"

void widget_table(struct canvas *canvas, struct area area, const struct table *table, size_t first,
		  const char *order);
size_t widget_scroll(size_t row, size_t rows, int key, int page);
uint64_t widget_next_window(uint64_t window_ms, uint64_t interval_ms, bool longer);
int widget_bounds(struct canvas *canvas, int x, int y, struct estimate wss);
void widget_keys(struct canvas *canvas, const char *keys);

#endif
