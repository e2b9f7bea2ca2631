// SPDX-License-Identifier: GPL-2.0
/* What holds a pod's namespaces. */
#include <unistd.h>

int main(void)
{
	for (;;)
		pause();
}
