/* Checks that a command line makes sense as a whole. Each returns false after a message. */
#pragma once

#include "cli/arguments/options.h"

bool complain(const settings *s, const char *format, ...) PRINTF_LIKE(2, 3);
/* For a line that names no command. */
bool check_first_operand(const settings *s);
/* It also warns of what will have no effect, or not the one that may be meant. */
bool check_usage(const settings *s);
