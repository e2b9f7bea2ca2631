// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>

#include "cold/folding.h"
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
static const char *const system_images[] = { "/usr/lib*", "/lib*", "*/lib/lib*.so*", "*-packages/*",
					     NULL };

/* A package's launcher, such as bin/pytest, is no more the user's than the package is. */
static const char *const python_library_files[] = { "*/lib*/python3*/*", "<frozen *", "*/bin/*[!y]",
						    NULL };

/* The interpreter's own frames, between those of the program. */
static const char *const python_shims[] = { "<interpreter *", "<shim>", NULL };

static bool matches(const char *text, const char *const *patterns)
{
	for (; text && *patterns; patterns++)
		if (!fnmatch(*patterns, text, 0))
			return true;
	return false;
}

enum owner folding_python_owner(const char *file)
{
	if (strstr(file, "-packages/"))
		return OWNER_PACKAGE;
	return matches(file, python_library_files) || matches(file, python_shims) ? OWNER_RUNTIME :
										    OWNER_USER;
}

/* Under Python, machine code is an extension's at best. */
static enum owner owner_of(const struct call *call, const struct call *outermost)
{
	const char *const path = symbols_path(call->image);

	/* Code in a string is the user's under python -c, and else was made by such as namedtuple(). */
	if (text_is(call->file, "<string>") && !text_is(outermost->file, "<string>"))
		return OWNER_RUNTIME;
	if (call->is_python)
		return folding_python_owner(call->file);
	if (matches(path, library_images) || matches(call->function, library_functions) ||
	    matches(call->file, library_files) || text_is(call->function, "_start"))
		return OWNER_RUNTIME;
	if (outermost->is_python)
		return OWNER_EXTENSION;
	/* Code in no file is a compiler's at run time.  An installed program, such as /usr/lib/postgresql/bin/postgres, is the user's. */
	return (matches(path, system_images) && strstr(path, ".so")) ||
			       text_is(call->function, "[unknown]") ?
		       OWNER_PACKAGE :
		       OWNER_USER;
}

/* Whether the memory was taken by an import of code that is not the user's, which nobody can release. */
bool folding_is_import(const struct calls *located)
{
	vector_for_each(call, &located->all) {
		if (call->is_python && folding_python_owner(call->file) == OWNER_USER)
			return false;
		if (call->is_python && text_after(call->file, "<frozen importlib"))
			return true;
	}
	return false;
}

/* Whether a frame of Python will name the row.  The machine code inside it is then dropped, so it need not be looked up. */
static bool is_named_by_python(const struct calls *located)
{
	vector_for_each(call, &located->all)
		if (call->is_python && folding_python_owner(call->file) < OWNER_EXTENSION)
			return true;
	return false;
}

/* Where a stack has frames of Python, they say all that the interpreter's own would. */
static struct calls name_all(const struct calls *located, bool all_frames)
{
	const bool has_python = vector_last(&located->all)->is_python;
	const bool only_python = is_named_by_python(located);
	struct calls named = {};

	vector_for_each(call, &located->all) {
		const char *const path = symbols_path(call->image);

		if (call->is_python && matches(call->file, python_shims))
			continue;
		if (has_python && !all_frames && !call->is_python &&
		    (only_python || matches(path, interpreter_images) ||
		     matches(path, library_images)))
			continue;
		/* The interpreter's lines take long to find, and tell its user nothing. */
		symbols_resolve(&named, call, all_frames || !matches(path, interpreter_images));
	}
	if (!named.all.count)
		vector_push(&named.all)->function = copy("[unknown]");
	return named;
}

/* Return: the calls with their names, from the innermost one on that is most nearly the user's own. */
struct calls folding_name_calls(const struct calls *located, bool all_frames)
{
	struct calls named = name_all(located, all_frames), kept = {};
	const struct call *const outermost = vector_last(&named.all);
	size_t first = 0;

	for (size_t i = 0; !all_frames && i < named.all.count; i++)
		if (owner_of(&named.all.at[i], outermost) <
		    owner_of(&named.all.at[first], outermost))
			first = i;
	for (; first < named.all.count; first++)
		*vector_push(&kept.all) = call_copy(&named.all.at[first]);
	calls_free(&named);
	return kept;
}
