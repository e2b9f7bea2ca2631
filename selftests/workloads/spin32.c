// SPDX-License-Identifier: GPL-2.0
/* A 32-bit program that looks at its own ELF header once, as a C library would, and spins. */
void _start(void)
{
	extern const char __ehdr_start[];

	for (__atomic_load_n(__ehdr_start, __ATOMIC_RELAXED);;)
		continue;
}
