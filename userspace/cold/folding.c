// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>

#include "cold/folding.h"
#include "cold/preload/samples.h"
#include "cold/symbols.h"
#include "base/text.h"

static const char *const library_images[] = { "*/libc.so*",	   "*/libc-*",
					      "*/ld-linux*",	   "*/libstdc++.so*",
					      "*/libc++.so*",	   "*/libgcc_s.so*",
					      "*/lib*malloc*.so*", NULL };

static const char *const interpreter_images[] = {
	"*/python",	   "*/python3", "*/python3.[0-9]", "*/python3.[0-9][0-9]", "*/libpython3*",
	"*/lib-dynload/*", NULL
};

/* A program's own wrappers of the allocator, such as xmalloc(), count as the allocator too. */
static const char *const library_functions[] = {
	"std::*",   "__gnu_cxx::*",	  "operator new*",    "alloc::*", "<alloc::*",
	"core::*",  "hashbrown::*",	  "__rust_*",	      "__rdl_*",  "*[cm]alloc",
	"*realloc", "*[cm]alloc_usable*", "*realloc_usable*", "*strdup",  NULL
};

static const char *const library_files[] = { "/usr/include/*", "*/include/c++/*", "/rustc/*",
					     NULL };
static const char *const python_library_files[] = { "*/lib/python3.*/*", "<frozen *",
						    "<interpreter *", "<shim>", NULL };

static bool matches(const char *text, const char *const *patterns)
{
	for (; text && *patterns; patterns++)
		if (!fnmatch(*patterns, text, 0))
			return true;
	return false;
}

static bool is_library(const struct call *call)
{
	if (call->is_python)
		return matches(call->file, python_library_files) &&
		       !strstr(call->file, "-packages/");
	return matches(symbols_path(call->image), library_images) ||
	       matches(call->function, library_functions) || matches(call->file, library_files);
}

/* Where a stack has frames of Python, they say all that the interpreter's own would. */
static struct calls name_all(const struct calls *located, bool all_frames)
{
	const bool has_python = vector_last(&located->all)->is_python;
	struct calls named = {};

	vector_for_each(call, &located->all) {
		const char *const path = symbols_path(call->image);

		if (strstr(path, PRELOAD_NAME))
			continue;
		if (has_python && !all_frames &&
		    (matches(path, interpreter_images) || matches(path, library_images)))
			continue;
		symbols_resolve(&named, call);
	}
	if (!named.all.count)
		vector_push(&named.all)->function = copy("[unknown]");
	return named;
}

/* Return: the calls with their names, from the user's innermost one on.  If none is the user's, all stay. */
struct calls folding_name_calls(const struct calls *located, bool all_frames)
{
	struct calls named = name_all(located, all_frames), kept = {};
	size_t first = 0;

	while (!all_frames && first < named.all.count && is_library(&named.all.at[first]))
		first++;
	if (first == named.all.count || text_is(named.all.at[first].function, "_start"))
		first = 0;
	for (; first < named.all.count; first++)
		*vector_push(&kept.all) = call_copy(&named.all.at[first]);
	calls_free(&named);
	return kept;
}
