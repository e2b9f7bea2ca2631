// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "options.h"

static char **arguments;

void options_init(char **argv)
{
	arguments = argv + 1;
}

/* NULL if it was not given. */
const char *option_text(const char *key)
{
	for (char **argument = arguments; *argument; argument++)
		if (!strncmp(*argument, key, strlen(key)) && (*argument)[strlen(key)] == '=')
			return *argument + strlen(key) + 1;
	return NULL;
}

/* 0 if it was not given. */
double option_number(const char *key)
{
	return option_text(key) ? atof(option_text(key)) : 0;
}
