// SPDX-License-Identifier: GPL-2.0
#include "base/text.h"
#include "model/caveat.h"

const struct caveat caveat_table[] = {
	{ "huge-pages", "Huge pages count whole when any part is used, so WSS may be too high." },
	{ "stretched", "Samples came later than asked, so short windows are coarse." },
	{ "secondary-mmu",
	  "A virtual machine or a device uses this memory unseen, so WSS may be too low." },
	{ "file-io",
	  "Much data went through read() or write(); the page cache behind it is not in WSS." },
	{ "transient-memory", "Memory came and went between samples, so WSS may be too low." },
	{ "other-reader", "Another tool clears the accessed bits too, so WSS may be too low." },
	{ "reclaim",
	  "The kernel reclaimed memory and took some accessed bits first, so WSS may be too low." },
	{ "remapped",
	  "Memory moved to another address and lost its ages, so WSS may be too low for a window." },
	{ "short-lived", "Some processes ended before they were sampled, so WSS may be too low." },
	{ "metadata-limit", "The module ran out of memory for ages, so WSS may be too low." },
	{ "shared-estimate",
	  "The overlap between processes is partly estimated, so WSS may be off either way." },
	{ "shared-metadata",
	  "Many processes map the same memory, and the module keeps ages for each. The figures hold." },
	{ "beyond-reach", "The window is longer than the ages reach, so WSS may be too high." },
	{ "stalled",
	  "A process held its memory's lock for a whole window, so its part of WSS is old or missing." },
	{ "shared-tables",
	  "Processes share hugetlb page tables, so one's use cannot be told from another's." },
	{ "thinned",
	  "To spare the program, only some of its pages were sampled, so the figures are estimates." },
	{ "not-permitted", "Some processes are not this user's to read, so WSS may be too low." },
	{ "unknown", "A newer module gave a caveat that this tool does not know." },
	{},
};

#define UNKNOWN_CAVEAT (1U << (ARRAY_SIZE(caveat_table) - 2))

/* A comma-separated list as a set, with a bit for each entry of caveat_table[]. */
uint32_t caveats_parse(const char *list)
{
	int listed = 1;
	uint32_t set = 0;

	if (!*list || text_is(list, "none"))
		return 0;
	for (const char *at = list; *at; at++)
		listed += *at == ',';
	for (unsigned int i = 0; caveat_table[i].name; i++)
		set |= (uint32_t)text_list_has(list, caveat_table[i].name) << i;
	return listed > __builtin_popcount(set) ? set | UNKNOWN_CAVEAT : set;
}

/* Whether any of these comma-separated names is in @set. */
bool caveats_have(uint32_t set, const char *names)
{
	return set & caveats_parse(names);
}

char *caveats_format(uint32_t set)
{
	char list[ARRAY_SIZE(caveat_table) * 24] = "none", *end = list;

	for (unsigned int i = 0; caveat_table[i].name; i++)
		if (set >> i & 1)
			end = stpcpy(stpcpy(end, end > list ? "," : ""), caveat_table[i].name);
	return copy(list);
}

/* One sentence for people about the caveat @index, with its size where @sample shows that. */
char *caveat_explain(unsigned int index, const struct sample *sample)
{
	const struct caveat *const caveat = &caveat_table[index];
	const double huge = sample->wss_huge_bytes;

	if (text_is(caveat->name, "huge-pages") && huge > 0)
		return format(
			"Caveat %s: A huge page counts whole when any part of it is used, so WSS "
			"may be up to %s too high. With the module, --split-huge measures by how much.",
			caveat->name, SIZE(huge));
	return format("Caveat %s: %s", caveat->name, caveat->meaning);
}
