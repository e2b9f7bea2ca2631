/* SPDX-License-Identifier: GPL-2.0 */
/* As much of the kernel's headers as the module's arithmetic needs in user space. */
#ifndef WSEST_UNIT_SHIM_KERNEL_H
#define WSEST_UNIT_SHIM_KERNEL_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define pte_t u64
#define pmd_t u64

struct mm_struct;

#define U64_MAX (~0ULL)
#define NSEC_PER_SEC 1000000000LL

#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define clamp(value, low, high) min(max(value, low), high)

#define __aligned(bytes) __attribute__((aligned(bytes)))

#define fls64(word) (64 - __builtin_clzll(word))
#define __ffs(word) __builtin_ctzl(word)
#define int_sqrt(value) ((u64)sqrt(value))
#define div64_u64(a, b) ((u64)(a) / (u64)(b))
#define mul_u64_u64_div_u64(a, b, c) ((u64)((unsigned __int128)(a) * (b) / (c)))

#define READ_ONCE(place) __atomic_load_n(&(place), __ATOMIC_RELAXED)
#define WRITE_ONCE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELAXED)
#define set_bit(bit, word) \
	__atomic_or_fetch((unsigned long *)(word), 1UL << (bit), __ATOMIC_RELAXED)
#define clear_bit(bit, word) \
	__atomic_and_fetch((unsigned long *)(word), ~(1UL << (bit)), __ATOMIC_RELAXED)

#endif
