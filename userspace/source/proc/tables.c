// SPDX-License-Identifier: GPL-2.0
#include "model/caveat.h"
#include "source/proc/tables.h"

/* The texts of a table's rows.  Each row first keeps the offset of its text, since the block may move. */
struct text_block {
	VECTOR(char) block;
};

static const char *keep_text(struct text_block *texts, const char *text)
{
	const size_t offset = texts->block.count;

	vector_extend(&texts->block, offset + strlen(text) + 1);
	memcpy(texts->block.at + offset, text, strlen(text));
	return (const char *)offset;
}

static struct rows list_maps(const struct meter *meter)
{
	struct text_block texts = {};
	struct maps maps = {};

	vector_for_each(member, &meter->group.members) {
		vector_for_each(vma, &(*member)->vmas) {
			*vector_push(&maps) = (struct mapping){
				.range = vma->range,
				.permissions = keep_text(&texts, vma->permissions),
				.rss_bytes = vma->rss + vma->hugetlb,
				.wss_bytes = vma->rss + vma->hugetlb - vma->cold,
				.pid = (*member)->pid,
				.name = keep_text(&texts, vma->name),
				.hugetlb = vma->hugetlb > 0,
				.cold_bytes = vma->cold,
				.used_within_ms = meter->time_ms - vma->used_after_ms,
				.window_age_ms = meter->time_ms - meter->window_began_ms,
				/* Only a mapping that is cold as a whole has an age. */
				.idle_ms = vma->cold && vma->cold == vma->rss ?
						   round(meter->time_ms - vma->used_ms) :
						   NAN,
			};
		}
	}
	maps.rows.text = texts.block.at;
	vector_for_each(mapping, &maps) {
		mapping->permissions = maps.rows.text + (size_t)mapping->permissions;
		mapping->name = maps.rows.text + (size_t)mapping->name;
	}
	return maps.rows;
}

static struct rows list_members(const struct meter *meter)
{
	struct members members = {};
	struct text_block texts = {};

	vector_for_each(each, &meter->group.members) {
		const struct proc_member *const member = *each;
		const struct use use = isnan(member->window.high) && member->trail.last.age_ms ?
					       use_so_far(&member->trail) :
					       member->window;
		AUTO char *const caveats =
			caveats_format((member->is_refused ? caveats_parse("not-permitted") : 0) |
				       (member->is_stuck ? caveats_parse("stalled") : 0) |
				       (member->was_robbed ? caveats_parse("other-reader") : 0) |
				       (meter->window_caveats & caveats_parse("reclaim")));

		*vector_push(&members) = (struct member){
			.pid = member->pid,
			.wss_bytes = round(member->is_refused ? NAN : all_kinds(use.kinds)),
			.rss_bytes = round(member_resident_bytes(member)),
			.missing_total = NAN,
			.wss_huge_bytes = round(use.huge),
			.caveats = keep_text(&texts, caveats),
			.command = keep_text(&texts, member->now.stat.command),
			.wss_low_bytes = round(use.low),
			.wss_high_bytes = round(use.high),
			.missing_per_s = round(use.missing_per_s),
		};
	}
	members.rows.text = texts.block.at;
	vector_for_each(member, &members) {
		member->caveats = members.rows.text + (size_t)member->caveats;
		member->command = members.rows.text + (size_t)member->command;
	}
	return members.rows;
}

static struct rows list_accounts(const struct meter *meter)
{
	struct accounts accounts = {};
	struct text_block texts = {};

	vector_for_each(member, &meter->group.members) {
		struct account *const account = vector_push(&accounts);

		*account = (*member)->now.account;
		account->forked = (*member)->now.stat.is_fork;
		account->command = keep_text(&texts, (*member)->now.stat.command);
	}
	accounts.rows.text = texts.block.at;
	vector_for_each(account, &accounts)
		account->command = accounts.rows.text + (size_t)account->command;
	return accounts.rows;
}

static struct rows list_lazy_free(const struct meter *meter)
{
	struct lazy_free all = {};

	vector_for_each(member, &meter->group.members) {
		struct lazy_free_row *const row = vector_push(&all);

		vector_for_each(vma, &(*member)->vmas)
			row->lazy_free_bytes += vma->lazy_free;
	}
	return all.rows;
}

/* @kind must be one of PROC_TABLES. */
struct rows tables_of_meter(const struct meter *meter, enum table_kind kind)
{
	const double elapsed_ms = round(meter->time_ms - meter->curves_since_ms);

	switch (kind) {
	case TABLE_CURVE:
		return curves_by_window(&meter->curves, elapsed_ms).rows;
	case TABLE_MRC:
		return curves_miss_ratio(&meter->curves, elapsed_ms).rows;
	case TABLE_MAPS:
		return list_maps(meter);
	case TABLE_MEMBERS:
		return list_members(meter);
	case TABLE_ACCOUNTS:
		return list_accounts(meter);
	default:
		return list_lazy_free(meter);
	}
}
