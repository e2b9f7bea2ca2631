// SPDX-License-Identifier: GPL-2.0
#include <dlfcn.h>

#include "base/error.h"
#include "view/libcairo.h"

struct libcairo cairo;

static void *find(void *library, const char *name)
{
	void *const function = library ? dlsym(library, name) : NULL;

	if (!function)
		fail("SVG and PNG need cairo (Debian's libcairo2), and .html does not: %s",
		     dlerror());
	return function;
}

#define CAIRO_FIND(name) cairo.name = find(library, "cairo_" #name);

void libcairo_load(void)
{
	void *const library = dlopen("libcairo.so.2", RTLD_LAZY);

	CAIRO_FUNCTIONS(CAIRO_FIND)
}
