// SPDX-License-Identifier: GPL-2.0
/*
 * redis-load socket=PATH keys=N [fill=BYTES] [rate=R] [skew=K] [write=1] [seconds=S]
 *
 * With fill=, it makes the keys.  Otherwise it looks at the ends of their values,
 * choosing keys as struct pattern chooses pages.
 */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "options.h"
#include "pattern.h"

#define PIPELINE 64

static int connect_to(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const int fd = socket(AF_UNIX, SOCK_STREAM, 0);

	strncpy(address.sun_path, path ?: "", sizeof(address.sun_path) - 1);
	if (connect(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", address.sun_path);
	return fd;
}

int main(int argc, char **argv)
{
	struct pattern_state state = {};
	struct pattern pattern;
	FILE *requests, *replies;
	double seconds;
	size_t keys;
	long fill;

	options_init(argv);
	keys = option_number("keys");
	fill = option_number("fill");
	seconds = option_number("seconds");
	pattern = (struct pattern){ .bytes = keys * PAGE,
				    .rate = option_number("rate"),
				    .skew = option_number("skew"),
				    .read = !option_number("write") };
	requests = fdopen(connect_to(option_text("socket")), "w");
	replies = fdopen(fileno(requests), "r");

	do {
		const uint64_t first = state.uses, until = pattern_pace(&pattern, &state, PIPELINE);
		char reply[256];

		for (; state.uses < until; state.uses++) {
			const size_t key = pattern_draw(&pattern, &state);

			if (fill || !pattern.read)
				fprintf(requests, "SETRANGE k%zu %ld x\r\n", key,
					fill ? fill - 1 : 0);
			else
				fprintf(requests, "GETBIT k%zu 0\r\n", key);
		}
		fflush(requests);
		for (uint64_t i = first; i < until; i++)
			if (!fgets(reply, sizeof(reply), replies) || *reply != ':')
				errx(1, "redis has gone, or refuses");
	} while (fill ? state.uses < keys : !seconds || seconds_now() - state.started < seconds);
	return 0;
}
