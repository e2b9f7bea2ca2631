/* SPDX-License-Identifier: GPL-2.0 */
/* One interface to zlib, libzstd, liblzma and libbz2.  Each of them tests its format's checksum. */
#ifndef WSEST_INPUT_UNPACK_H
#define WSEST_INPUT_UNPACK_H

#include "base/memory.h"

/* Bytes that wait to be read, or room that waits to be filled. */
struct bytes {
	uint8_t *at;
	size_t count;
};

/* A compressed file is one or more members, each with a checksum at its end. */
enum unpacked { UNPACKED_PART, UNPACKED_MEMBER, UNPACKED_DAMAGE };

/**
 * struct unpacker - a compressed format
 * @name: for messages
 * @begin: makes the state for one member
 * @step: unpacks from @in to @out, and advances both; @last says that no input will follow
 * @end: frees the state
 */
struct unpacker {
	const char *name;
	void *(*begin)(void);
	enum unpacked (*step)(void *state, struct bytes *in, struct bytes *out, bool last);
	void (*end)(void *state);
};

const struct unpacker *unpacker_for(struct bytes start);

#endif
