/* Timbuk's readers: read_timbuk.c for one automaton, and read_timbuk_spec.c for the file around it. */
#pragma once

#include "io/reading/reader.h"

typedef struct declaration {
  token name;
  u32 arity; /* NONE if it is left to the rules */
} declaration;

/* They hold for every automaton up to the next Ops section. */
typedef VECTOR(declaration) declaration_vector;

/* reader_begin() at the lexer's token, with these symbols. */
void timbuk_begin(reader *r, declaration_vector ops);
/* The lexer is at the automaton's first keyword. */
void read_timbuk_automaton(reader *r, declaration_vector ops);
