// SPDX-License-Identifier: GPL-2.0
/* The accounts of a cgroup on an older kernel, whose files are made up here. */
#include <stdio.h>

#include "host/cgroup.h"
#include "model/charge.h"
#include "watch/cgroup_account.h"
#include "watch/old_peak.h"

#include "../lib/harness.h"

static void put(const char *directory, const char *name, const char *text)
{
	AUTO char *const path = format("%s/%s", directory, name);
	FILE *const file = fopen(path, "w");

	fputs(text, file);
	fclose(file);
}

/* The keys are those of Documentation/admin-guide/cgroup-v2.rst in Linux 4.18, which has no memory.peak and no pressure. */
TEST(what_linux_4_18_lacks_is_unknown_and_its_charge_is_still_kept)
{
	char directory[] = "/tmp/wsest-cgroup-XXXXXX";
	AUTO char *const path = format("/../../../../..%s", mkdtemp(directory));
	AUTO char *const command = format("rm -r %s", directory);
	struct sample sample;

	put(directory, "memory.current", "104857600\n");
	put(directory, "memory.events", "low 0\nhigh 0\nmax 0\noom 0\noom_kill 0\n");
	put(directory, "memory.stat",
	    "anon 52428800\nfile 31457280\nkernel_stack 10485760\nslab 10485760\nsock 0\nshmem 0\nfile_mapped 0\n"
	    "file_dirty 0\nfile_writeback 0\ninactive_anon 0\nactive_anon 52428800\ninactive_file 0\nactive_file 31457280\n"
	    "unevictable 0\nslab_reclaimable 0\nslab_unreclaimable 10485760\npgfault 12800\npgmajfault 0\nworkingset_refault 7\n");
	sample_clear(&sample);
	cgroup_account_read(path, &sample);
	EXPECT_TRUE(isnan(sample.kernel_bytes) && isnan(sample.peak_charge_bytes) &&
		    isnan(sample.pressure_some_us));
	EXPECT_TRUE(isnan(old_peak_bound(path, &(struct tally){}, &sample)));
	EXPECT_EQ(7, (long)sample.refaults_total);
	EXPECT_EQ(70L << 20, (long)charge_of(&sample).kept);
	ASSERT_EQ(0, system(command));
}

TEST_HARNESS_MAIN
