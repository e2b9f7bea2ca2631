// SPDX-License-Identifier: GPL-2.0
/* libFuzzer: any bytes as a trace.  The last one picks the flags. */
#include "input.h"
#include "trace/formats/read.h"
#include "trace/stream.h"

static void take(struct trace *trace, const struct reference *batch, size_t count)
{
	stream_convert(trace->context, batch, count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const unsigned int flags = size ? data[size - 1] : 0;
	static const char *const formats[] = { "plain",	 "csv", "lackey", "perf",     "oracle",
					       "string", "lcs", "mqsim",  "blkparse", "champsim" };
	const struct trace_options options = {
		.format = flags & 0x80 ? formats[flags % ARRAY_SIZE(formats)] : NULL,
		.key_column = (flags & 0xc0) == 0xc0 ? "2" : NULL,
		.addresses = flags & 0x10
	};
	struct trace *const trace = trace_open(as_file(data, size), &options);
	struct stream stream;

	stream_init(&stream, options.addresses ? 1ULL << 32 : 0, STREAM_ALL);
	trace->take = take;
	trace->context = &stream;
	if (trace_read(trace) == !!trace->lines->problem)
		abort();
	stream_free(&stream);
	trace_close(trace);
	return 0;
}
