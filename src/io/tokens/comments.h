/* The lexer's comments. Their markers also serve as names, `#` for a leaf above all, so this is where the two
 * are told apart; what could be either is an error. */
#pragma once

#include "io/tokens/token.h"

/* Returns the end of the comment at `at`, or `at` itself if there is none. The lexer still holds the token
 * before. */
const char *skip_comment(lexer *lx, const char *at, bool *new_line);
