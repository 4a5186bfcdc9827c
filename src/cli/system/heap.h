/* Allocation that cannot fail: it ends the program with EXIT_LIMIT when there is no memory. */
#pragma once

#include "cli/system/cli.h"

void *checked(void *allocation);
char *format_text(const char *format, ...) PRINTF_LIKE(1, 2);
