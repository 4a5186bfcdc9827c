/* Finds where the sections of a Timbuk automaton begin.
 *
 * Keywords may come in any letter case, lines may break anywhere, and a state may be called `final`. So no
 * single word says whether it is a keyword. The lists are scanned once, and the likeliest candidate for each
 * keyword wins: one that starts a line, then one in the usual case. */
#pragma once

#include "io/tokens/lexer.h"

/* Where each keyword is in the source; NULL if it is absent. */
typedef struct timbuk_header {
  const char *description, *final_states;
  const char *states; /* only if it comes after Final States */
  const char *body;   /* the first of Subsets, Sets, Prior and Transitions */
} timbuk_header;

/* The lexer is at the first list. */
timbuk_header scan_timbuk_header(lexer lx);

bool is_timbuk_keyword(const token *t);
/* Those that begin a section outside an automaton, or the next automaton. */
bool is_outer_keyword(const token *t);
/* Whether the lexer is at "(q) ->". */
bool begins_epsilon_rule(lexer lx);
