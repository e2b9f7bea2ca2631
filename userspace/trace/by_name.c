// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/text.h"
#include "trace/by_name.h"

/* The better name first.  Each may be followed by one of the endings, as in "block_number". */
#define KEY_NAMES                                                                                 \
	"key,obj_id,page,vpn,address,addr,vaddr,lbn,lba,offset,block,object,item,id,blk,pfn,obj," \
	"virtual_address,memory_address,data_address,byte_offset,io_offset,sector,start_sector,"  \
	"start_block,starting_block,start,url,uri"
#define ENDINGS "id,number,num,no,nr,index"
#define SECTOR_NAMES "lbn,lba,sector,start_sector"
#define START_NAMES "start,start_block,starting_block,start_sector"
#define PLACE_NAMES "page,vpn,pfn,address,addr,vaddr,lbn,lba,offset,block,blk,sector"

#define SIZE_NAMES \
	"size,obj_size,object_size,size_bytes,bytes,length,len,io_size,request_size,value_size,val_size"
#define OP_NAMES \
	"op,operation,opcode,type,access,rw,r/w,kind,io_type,access_type,is_write,write,method"
#define VOLUME_NAMES "volume,vol,asu,disk,device,dev,lun,hostname,pid,process,asid,inode,file"
#define COUNT_NAMES "op_count,repeat,repeats,times,frequency"
#define RUN_NAMES \
	"blocks,n_blocks,num_blocks,nr_blocks,number_of_blocks,block_count,sectors,nr_sectors,pages,n_pages,num_pages"
#define TIME_NAMES "time,timestamp,ts,date,op_time"

#define PUNCTUATION " _-."

/* What follows @name in @text, whatever the case and the punctuation; or NULL. */
static const char *after_name(const char *text, const char *name, size_t length)
{
	for (const char *const end = name + length;; text++, name++) {
		text += strspn(text, PUNCTUATION);
		while (name < end && strchr(PUNCTUATION, *name))
			name++;
		if (name == end)
			return text;
		if (tolower((uint8_t)*text) != tolower((uint8_t)*name))
			return NULL;
	}
}

/* A unit in brackets is no part of the name. */
static bool ends_name(const char *rest)
{
	return rest && (!*rest || *rest == '(' || *rest == '[');
}

bool by_name_matches(const char *text, const char *name)
{
	return ends_name(after_name(text, name, strlen(name)));
}

/* The place of @text in a list of names, from 1; or 0. */
static unsigned int rank_in(const char *text, const char *names)
{
	unsigned int rank = 1;

	for (const char *name = names; text && *name; name += *name == ',', rank++) {
		const size_t length = strcspn(name, ",");
		const char *const rest = after_name(text, name, length);

		if (ends_name(rest) || (rest && text_list_has(ENDINGS, rest)))
			return rank;
		name += length;
	}
	return 0;
}

bool by_name_is_key(const char *text)
{
	return rank_in(text, KEY_NAMES);
}

/* Give @role to the column with the best of these names that has none yet. */
static struct column *assign_best(struct columns *columns, const char *names, enum role role)
{
	struct column *best = NULL;

	vector_for_each(column, &columns->all)
		if (!column->role && rank_in(column->name, names) &&
		    (!best || rank_in(column->name, names) < rank_in(best->name, names)))
			best = column;
	if (best)
		best->role = role;
	return best;
}

/* An "id" that only numbers the rows is no key, unless nothing else can be. */
static bool pass_over_row_numbers(struct columns *columns, struct trace *trace, struct column *key)
{
	if (!rank_in(key->name, "id") || !column_is(key, TRAIT_NUMBERING) || columns->rows < 2)
		return true;
	key->role = ROLE_TIME;
	if (assign_best(columns, KEY_NAMES, ROLE_KEY))
		return true;
	vector_for_each(other, &columns->all) {
		if (other->role)
			continue;
		other->role = ROLE_KEY;
		columns_offer(columns, trace);
		other->role = ROLE_UNUSED;
	}
	key->role = ROLE_KEY;
	if (!trace->choices.count)
		return true;
	columns_offer(columns, trace);
	return lines_fail(trace->lines, "'%.60s' numbers the rows, so it may not be the key",
			  key->name);
}

/* Beside a place, "count" may be how often it is used, or how many places follow it. */
static bool assign_count(struct columns *columns, struct trace *trace, const struct column *key)
{
	struct column *const count = assign_best(
		columns, "count,cnt", rank_in(key->name, START_NAMES) ? ROLE_RUN : ROLE_COUNT);

	if (!count || count->role == ROLE_RUN || !rank_in(key->name, PLACE_NAMES))
		return true;
	columns_offer(columns, trace);
	count->role = ROLE_RUN;
	columns_offer(columns, trace);
	return lines_fail(trace->lines, "'%.60s' may count repeats, or the blocks of a run",
			  count->name);
}

/* Roles that are given stay.  The key may stay open.  Return: false, with a problem, if in doubt. */
bool by_name_assign(struct columns *columns, struct trace *trace)
{
	const bool key_is_given = columns_key(columns);
	struct column *key = columns_key(columns) ?: assign_best(columns, KEY_NAMES, ROLE_KEY);
	const struct column *const size = columns_find(columns, ROLE_SIZE) ?
						  NULL :
						  assign_best(columns, SIZE_NAMES, ROLE_SIZE);

	if (size && rank_in(size->name, "value_size,val_size"))
		assign_best(columns, "key_size", ROLE_SIZE);
	assign_best(columns, OP_NAMES, ROLE_OP);
	assign_best(columns, COUNT_NAMES, ROLE_COUNT);
	assign_best(columns, RUN_NAMES, ROLE_RUN);
	assign_best(columns, TIME_NAMES, ROLE_TIME);
	/* With no better name, the process or the file may be the key itself. */
	while (key && assign_best(columns, VOLUME_NAMES, ROLE_VOLUME))
		continue;
	if (!key)
		return true;
	if (!key_is_given && !pass_over_row_numbers(columns, trace, key))
		return false;
	key = columns_key(columns);
	key->role = rank_in(key->name, SECTOR_NAMES) ? ROLE_SECTOR : ROLE_KEY;
	return columns_find(columns, ROLE_COUNT) || assign_count(columns, trace, key);
}
