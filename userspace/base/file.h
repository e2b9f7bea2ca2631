/* SPDX-License-Identifier: GPL-2.0 */
/* Small files, read and written whole. */
#ifndef WSEST_BASE_FILE_H
#define WSEST_BASE_FILE_H

#include "base/memory.h"

/* Define @name as the text that the file @path has when this is compiled. */
#define EMBED(name, path)                                                                       \
	__asm__(".pushsection .rodata\n" #name ": .incbin \"" path "\"\n.byte 0\n.popsection"); \
	extern const char(name)[] __attribute__((visibility("hidden")))

char *file_read_bytes(int fd, size_t *bytes);
char *file_read_fd(int fd);
char *file_read(const char *directory, const char *name);
char *file_read_regular(const char *directory, const char *name);
int file_write(const char *directory, const char *name, const char *text);
uint64_t file_number(const char *directory, const char *name);
bool file_has_key(const char *text, const char *key);
uint64_t file_key(const char *text, const char *key);
void file_allow_many(void);
bool file_exists(const char *path);

#endif
