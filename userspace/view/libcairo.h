/* SPDX-License-Identifier: GPL-2.0 */
/* cairo, loaded only when a picture is asked for: a server need not have it. */
#ifndef WSEST_VIEW_LIBCAIRO_H
#define WSEST_VIEW_LIBCAIRO_H

#include <cairo-svg.h>

/* clang-format off */
#define CAIRO_FUNCTIONS(EACH) \
	EACH(create) EACH(destroy) EACH(fill) EACH(image_surface_create) EACH(line_to) \
	EACH(move_to) EACH(paint) EACH(rectangle) EACH(scale) EACH(select_font_face) \
	EACH(set_antialias) EACH(set_dash) EACH(set_font_size) EACH(set_line_join) \
	EACH(set_line_width) EACH(set_source_rgb) EACH(show_text) EACH(status) EACH(stroke) \
	EACH(surface_destroy) EACH(surface_write_to_png_stream) \
	EACH(svg_surface_create_for_stream) EACH(set_source_rgba) EACH(text_extents) EACH(translate)
/* clang-format on */

#define CAIRO_POINTER(name) typeof(cairo_##name) *name;

/* cairo.fill() is cairo_fill(). */
extern struct libcairo {
	CAIRO_FUNCTIONS(CAIRO_POINTER)
} cairo;

void libcairo_load(void);

#endif
