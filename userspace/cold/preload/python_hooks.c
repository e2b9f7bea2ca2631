// SPDX-License-Identifier: GPL-2.0
#include "cold/preload/pause.h"
#include "cold/preload/python_hooks.h"
#include "cold/preload/python_stack.h"
#include "cold/preload/track.h"

#define METH_VARARGS 1
#define OLDEST_GENERATION 2

/* Python's PyMethodDef. */
struct method {
	const char *name;
	void *(*call)(void *self, void *arguments);
	int flags;
	const char *documentation;
};

/* NOLINTBEGIN: these are Python's names */
WEAK int Py_IsInitialized(void);
WEAK int Py_AddPendingCall(int (*call)(void *argument), void *argument);
WEAK void *PyImport_AddModule(const char *name);
WEAK void *PyModule_New(const char *name);
WEAK int PyModule_AddStringConstant(void *module, const char *name, const char *text);
WEAK void *PyObject_GetAttrString(void *object, const char *name);
WEAK void *PyObject_CallFunctionObjArgs(void *function, ...);
WEAK void *PyCFunction_NewEx(struct method *method, void *self, void *module);
WEAK int PyList_Append(void *list, void *item);
WEAK void *PyTuple_GetItem(void *tuple, ssize_t index);
WEAK void *PyDict_GetItemString(void *dictionary, const char *key);
WEAK long PyLong_AsLong(void *number);
WEAK void *PyBool_FromLong(long value);
WEAK int PyUnicode_CompareWithASCIIString(void *text, const char *other);
WEAK void PyErr_Clear(void);
/* NOLINTEND */

static void *on_collection(void *self, void *arguments)
{
	static bool has_paused;
	void *const generation = PyDict_GetItemString(PyTuple_GetItem(arguments, 1), "generation");

	if (has_paused) {
		has_paused = false;
		track_pause(PAUSE_COLLECTED);
	} else if (generation && PyLong_AsLong(generation) == OLDEST_GENERATION &&
		   !PyUnicode_CompareWithASCIIString(PyTuple_GetItem(arguments, 0), "start")) {
		has_paused = track_pause(PAUSE_COLLECTING);
	}
	return PyBool_FromLong(true);
}

static void *on_shutdown(void *self, void *arguments)
{
	track_pause(PAUSE_ENDING);
	return PyBool_FromLong(true);
}

/* Return: NULL on failure.  The few objects that this file gets are never given back. */
static void *call_importer(const char *name, void *argument)
{
	void *const importer = argument ? PyImport_AddModule("_imp") : NULL;
	void *const function = importer ? PyObject_GetAttrString(importer, name) : NULL;

	return function ? PyObject_CallFunctionObjArgs(function, argument, NULL) : NULL;
}

/*
 * The program may be in the middle of an import, which a second one would break.  So this makes a
 * private copy of a built-in module, which takes no lock and runs none of the program's code.
 */
static void *find_in_module(const char *module, const char *name)
{
	void *const spec = PyModule_New(module);
	void *const made = spec && !PyModule_AddStringConstant(spec, "name", module) ?
				   call_importer("create_builtin", spec) :
				   NULL;
	void *const found =
		call_importer("exec_builtin", made) ? PyObject_GetAttrString(made, name) : NULL;

	PyErr_Clear();
	return found;
}

static int install(void *unused)
{
	static struct method collection = { "wsest_collection", on_collection, METH_VARARGS };
	static struct method shutdown = { "wsest_shutdown", on_shutdown, METH_VARARGS };
	void *const callbacks = find_in_module("gc", "callbacks"), *const at_exit = find_in_module(
									   "atexit", "register");
	void *function = callbacks ? PyCFunction_NewEx(&collection, NULL, NULL) : NULL;

	if (function)
		PyList_Append(callbacks, function);
	function = function && at_exit ? PyCFunction_NewEx(&shutdown, NULL, NULL) : NULL;
	if (function)
		PyObject_CallFunctionObjArgs(at_exit, function, NULL);
	PyErr_Clear();
	return 0;
}

/* Call this with the global lock held.  An allocator may make no objects, so Python installs the hooks later, between two instructions. */
void python_hooks_arrange(void)
{
	static bool is_arranged;

	if (!is_arranged && pause_is_offered() && Py_IsInitialized() && python_position())
		is_arranged = !Py_AddPendingCall(install, NULL);
}
