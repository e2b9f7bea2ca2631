/* SPDX-License-Identifier: GPL-2.0 */
/* Charts, heat maps and sparklines in characters. */
#ifndef WSEST_VIEW_DRAW_H
#define WSEST_VIEW_DRAW_H

#include "view/canvas.h"
#include "view/chart.h"

void draw_chart(struct canvas *canvas, struct area area, const struct chart *chart);
void draw_heat(struct canvas *canvas, struct area area, const char *title,
	       const struct observation *observation);
void draw_sparkline(struct canvas *canvas, struct area area, const double *values, size_t count);

#endif
