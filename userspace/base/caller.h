/* SPDX-License-Identifier: GPL-2.0 */
/* The caller is the user who ran sudo.  Without sudo, these functions change nothing. */
#ifndef WSEST_BASE_CALLER_H
#define WSEST_BASE_CALLER_H

#include <sys/types.h>

uid_t caller_uid(void);
void caller_become(void);
void caller_borrow_rights(void);
void caller_return_rights(void);

#endif
