/* The lexer's quoted names. */
#pragma once

#include "io/tokens/token.h"

/* Reads the quoted name at t->at. Returns false if the quote is only a prime that begins a bare name. */
bool scan_quoted(const lexer *lx, token *t);
