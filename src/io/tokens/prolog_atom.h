/* Atoms and operators, for both readers of Prolog. */
#pragma once

#include "io/tokens/lexer.h"

/* A sign directly before a number is part of it. */
token read_prolog_atom(lexer *lx, const char *expected);
bool is_prolog_symbolic(const token *t);
bool is_prolog_infix(const token *t);
bool is_prolog_prefix(const token *t);
