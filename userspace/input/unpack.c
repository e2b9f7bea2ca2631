// SPDX-License-Identifier: GPL-2.0
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include "input/unpack.h"

/* Added to zlib's window bits, this asks for a gzip header and checksum. */
#define ZLIB_GZIP_ONLY 16

/* The largest window that "zstd --long" can be given. */
#define ZSTD_LARGEST_WINDOW_LOG 31

/* zlib, liblzma and libbz2 have the same four fields, with different types. */
#define STEP(stream, in, out, call)                               \
	({                                                        \
		int result;                                       \
                                                                  \
		(stream)->next_in = (void *)(in)->at;             \
		(stream)->avail_in = (in)->count;                 \
		(stream)->next_out = (void *)(out)->at;           \
		(stream)->avail_out = (out)->count;               \
		result = (call);                                  \
		advance(in, (in)->count - (stream)->avail_in);    \
		advance(out, (out)->count - (stream)->avail_out); \
		result;                                           \
	})

static void advance(struct bytes *bytes, size_t count)
{
	bytes->at += count;
	bytes->count -= count;
}

static void *gzip_begin(void)
{
	z_stream *const stream = allocate(1, sizeof(*stream));

	return need(inflateInit2(stream, MAX_WBITS + ZLIB_GZIP_ONLY) == Z_OK ? stream : NULL);
}

static enum unpacked gzip_step(void *state, struct bytes *in, struct bytes *out, bool last)
{
	z_stream *const stream = state;
	const int status = STEP(stream, in, out, inflate(stream, Z_NO_FLUSH));

	if (status == Z_STREAM_END)
		return UNPACKED_MEMBER;
	return status == Z_OK || status == Z_BUF_ERROR ? UNPACKED_PART : UNPACKED_DAMAGE;
}

static void gzip_end(void *state)
{
	inflateEnd(state);
	free(state);
}

static void *zstd_begin(void)
{
	ZSTD_DCtx *const context = need(ZSTD_createDCtx());

	ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax, ZSTD_LARGEST_WINDOW_LOG);
	return context;
}

static enum unpacked zstd_step(void *state, struct bytes *in, struct bytes *out, bool last)
{
	ZSTD_inBuffer from = { in->at, in->count };
	ZSTD_outBuffer to = { out->at, out->count };
	const size_t status = ZSTD_decompressStream(state, &to, &from);

	advance(in, from.pos);
	advance(out, to.pos);
	if (ZSTD_isError(status))
		return UNPACKED_DAMAGE;
	return status ? UNPACKED_PART : UNPACKED_MEMBER;
}

static void zstd_end(void *state)
{
	ZSTD_freeDCtx(state);
}

/* liblzma goes from member to member by itself, as there may be padding between them. */
static void *xz_begin(void)
{
	lzma_stream *const stream = allocate(1, sizeof(*stream));

	return need(lzma_stream_decoder(stream, UINT64_MAX, LZMA_CONCATENATED) ? NULL : stream);
}

static enum unpacked xz_step(void *state, struct bytes *in, struct bytes *out, bool last)
{
	lzma_stream *const stream = state;
	const int status = STEP(stream, in, out, lzma_code(stream, last ? LZMA_FINISH : LZMA_RUN));

	if (status == LZMA_STREAM_END)
		return UNPACKED_MEMBER;
	return status == LZMA_OK || status == LZMA_BUF_ERROR ? UNPACKED_PART : UNPACKED_DAMAGE;
}

static void xz_end(void *state)
{
	lzma_end(state);
	free(state);
}

static void *bzip2_begin(void)
{
	bz_stream *const stream = allocate(1, sizeof(*stream));

	return need(BZ2_bzDecompressInit(stream, 0, false) == BZ_OK ? stream : NULL);
}

static enum unpacked bzip2_step(void *state, struct bytes *in, struct bytes *out, bool last)
{
	bz_stream *const stream = state;
	const int status = STEP(stream, in, out, BZ2_bzDecompress(stream));

	if (status == BZ_STREAM_END)
		return UNPACKED_MEMBER;
	return status == BZ_OK ? UNPACKED_PART : UNPACKED_DAMAGE;
}

static void bzip2_end(void *state)
{
	BZ2_bzDecompressEnd(state);
	free(state);
}

static bool begins_with(struct bytes start, const char *magic)
{
	return start.count >= strlen(magic) && !memcmp(start.at, magic, strlen(magic));
}

/* Return: the format of a file that begins so, or NULL if it is not compressed. */
const struct unpacker *unpacker_for(struct bytes start)
{
	static const struct {
		const char *magic;
		struct unpacker unpacker;
	} formats[] = {
		{ "\x1f\x8b\x08", { "gzip", gzip_begin, gzip_step, gzip_end } },
		{ "\x28\xb5\x2f\xfd", { "zstd", zstd_begin, zstd_step, zstd_end } },
		/* pzstd begins with a frame that is to be skipped. */
		{ "\x50\x2a\x4d\x18", { "zstd", zstd_begin, zstd_step, zstd_end } },
		{ "\3757zXZ", { "xz", xz_begin, xz_step, xz_end } },
		{ "BZh", { "bzip2", bzip2_begin, bzip2_step, bzip2_end } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (begins_with(start, formats[i].magic))
			return &formats[i].unpacker;
	return NULL;
}
