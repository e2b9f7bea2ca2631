// SPDX-License-Identifier: GPL-2.0
/* A day's recording of a made-up service, written and read back. */
#include <sys/stat.h>

#include "watch/session.h"

#include "../lib/harness.h"

#define DAY_SAMPLES 864000
#define SPIKE 500001

TEST(a_day_takes_a_few_mib_and_keeps_its_peak_and_its_end)
{
	char path[] = "/tmp/wsest-day-XXXXXX";
	struct session session = {};
	struct recorder *recorder;
	struct stat file;

	close(mkstemp(path));
	recorder = recorder_open(outfile_open(path), observation_new("7"), false);
	for (uint64_t number = 1; number <= DAY_SAMPLES; number++) {
		struct sample sample = { .state = LIVE };

		for (int field = 0; field < SAMPLE_NUMBERS; field++)
			sample.numbers[field] = 100000;
		sample.interval_ms = 100;
		sample.time_ms = 100 * number;
		sample.read_bytes = number * MIB;
		sample.wss_bytes = (number == SPIKE ? 900 : 10 + number % 7) * MIB;
		recorder_add_sample(recorder, &sample);
	}
	ASSERT_TRUE(recorder_close(recorder));
	stat(path, &file);
	EXPECT_LT(file.st_size, 4 * MIB);

	EXPECT_EQ(NULL, session_try_replay(&session, lines_open(path)));
	unlink(path);
	EXPECT_EQ(900 * MIB, session.observation->peak.wss_bytes);
	EXPECT_EQ(100 * DAY_SAMPLES, session.observation->last.time_ms);
	EXPECT_LT(fabs(session.observation->wss.mean / MIB - 13), 0.5);
}

TEST_HARNESS_MAIN
