// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/text.h"
#include "trace/formats/by_name.h"

/* The better name first.  Each may be followed by one of the endings, as in "block_number". */
#define KEY_NAMES                                                                                 \
	"key,obj_id,page,vpn,address,addr,vaddr,lbn,lba,offset,block,object,item,id,blk,pfn,obj," \
	"virtual_address,memory_address,data_address,byte_offset,io_offset,sector,start_sector,"  \
	"start_block,starting_block,start,url,uri,hashed_path_query,hashed_host_path_query"
#define ENDINGS "id,number,num,no,nr,index"
#define SECTOR_NAMES "lbn,lba,sector,start_sector"
#define START_NAMES "start,start_block,starting_block,start_sector"
#define PAGE_NAMES "page,vpn,pfn,block,blk,start,start_block,starting_block"
#define ADDRESS_NAMES "address,addr,vaddr,virtual_address,memory_address,data_address"
#define PLACE_NAMES PAGE_NAMES "," ADDRESS_NAMES "," SECTOR_NAMES ",offset,byte_offset,io_offset"

#define SIZE_NAMES \
	"size,obj_size,object_size,size_bytes,bytes,length,len,io_size,request_size,response_size,content_length,value_size,val_size"
#define OP_NAMES \
	"op,operation,opcode,type,access,rw,r/w,kind,io_type,access_type,is_write,write,method"
#define VOLUME_NAMES "volume,vol,asu,disk,device,dev,lun,hostname,pid,process,asid,inode,file"
#define COUNT_NAMES "op_count,repeat,repeats,times,frequency"
#define RUN_NAMES \
	"blocks,n_blocks,num_blocks,nr_blocks,number_of_blocks,block_count,sectors,nr_sectors,pages,n_pages,num_pages"
#define TIME_NAMES "time,timestamp,ts,date,op_time,relative_unix"

/* A column whose name has one of these words is about the access, and not about what it reaches. */
#define HARMLESS_WORDS                                                                                         \
	"time,timestamp,ts,date,latency,lat,duration,delay,elapsed,cycle,cycles,tick,seq,sequence,ttl,expiry," \
	"cpu,core,thread,tid,pc,ip,client,hit,hits,miss,status,result,cost,next,comment,note,version,flags"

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

/* Whether it names a place within something, such as an offset or a page. */
bool by_name_is_place(const char *text)
{
	return rank_in(text, PLACE_NAMES);
}

/* Whether one of the words of @name, as in "Size (bytes)" or "ResponseTime", is in the list. */
static bool has_word(const char *name, const char *words)
{
	for (size_t length; name && *name; name += length + !length) {
		char word[32];

		for (length = 0; isalpha((uint8_t)name[length]); length++)
			if (length && isupper((uint8_t)name[length]) &&
			    islower((uint8_t)name[length - 1]))
				break;
		text_copy(word, MIN(length + 1, sizeof(word)), name);
		if (length && text_list_has(words, word))
			return true;
	}
	return false;
}

/* The size of the key is no rival of the item's, whether it is added or not. */
bool by_name_hints_at_size(const char *text)
{
	return has_word(text, "size,sz,bytes,nbytes,length,len") && !has_word(text, "key");
}

/* The unit that the name of a column gives, if any. */
enum column_unit by_name_unit(const char *text)
{
	if (has_word(text, "sector,sectors"))
		return IN_SECTORS;
	if (has_word(text, "byte,bytes,nbytes,b") || rank_in(text, ADDRESS_NAMES))
		return IN_BYTES;
	if (has_word(text, "pages,blocks") || rank_in(text, PAGE_NAMES))
		return IN_PAGES;
	return has_word(text, "k,kb,kib,m,mb,mib,gb,gib,bits,words") ? IN_OTHER_UNIT : IN_NO_UNIT;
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
		columns_offer(columns, trace, NULL);
		other->role = ROLE_UNUSED;
	}
	key->role = ROLE_KEY;
	if (!trace->choices.count)
		return true;
	columns_offer(columns, trace, NULL);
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
	columns_offer(columns, trace, NULL);
	count->role = ROLE_RUN;
	columns_offer(columns, trace, NULL);
	return lines_fail(trace->lines, "'%.60s' may count repeats, or the blocks of a run",
			  count->name);
}

/* Roles that are given stay.  The key may stay open.  Return: false, with a problem, if in doubt. */
bool by_name_assign(struct columns *columns, struct trace *trace)
{
	const bool key_is_given = columns_key(columns);
	struct column *key = columns_key(columns) ?: assign_best(columns, KEY_NAMES, ROLE_KEY);
	struct column *const size = columns_find(columns, ROLE_SIZE) ?
					    NULL :
					    assign_best(columns, SIZE_NAMES, ROLE_SIZE);
	struct column *run;

	if (size && rank_in(size->name, "value_size,val_size"))
		assign_best(columns, "key_size", ROLE_SIZE);
	assign_best(columns, OP_NAMES, ROLE_OP);
	assign_best(columns, COUNT_NAMES, ROLE_COUNT);
	run = assign_best(columns, RUN_NAMES, ROLE_RUN);
	assign_best(columns, TIME_NAMES, ROLE_TIME);
	/* With no better name, the process or the file may be the key itself. */
	while (key && assign_best(columns, VOLUME_NAMES, ROLE_VOLUME))
		continue;
	vector_for_each(column, &columns->all)
		column->harmless = !column->role && (has_word(column->name, HARMLESS_WORDS) ||
						     rank_in(column->name, "key_size"));
	if (size && by_name_unit(size->name) == IN_SECTORS)
		size->role = ROLE_SECTORS;
	if (!key)
		return true;
	if (!key_is_given && !pass_over_row_numbers(columns, trace, key))
		return false;
	key = columns_key(columns);
	if (rank_in(key->name, SECTOR_NAMES) || by_name_unit(key->name) == IN_SECTORS)
		key->role = by_name_unit(key->name) == IN_BYTES ? ROLE_KEY : ROLE_SECTOR;
	/* Beside a byte address, a count of sectors is no count of keys. */
	if (run && key->role == ROLE_KEY && trace->options.addresses && !size &&
	    by_name_unit(run->name) == IN_SECTORS)
		run->role = ROLE_SECTORS;
	vector_for_each(column, &columns->all)
		column->harmless |= column_is(column, TRAIT_NUMBERING) &&
				    rank_in(column->name, "id");
	return columns_find(columns, ROLE_COUNT) || assign_count(columns, trace, key);
}
