/* Reads terms such as f(a,g(b)) into one tree, in which equal subterms are one node. It keeps its own stack,
 * as a term may be millions of levels deep. */
#pragma once

#include "core/model/tree.h"
#include "io/tokens/lexer.h"

typedef struct open_node {
  const char *name;
  size_t length, first_child;
} open_node;

typedef struct term_reader {
  lexer *lx;
  scope *memory;
  tree *t;
  interner shared_names; /* in the term dialect, such as $1 */
  u32_vector shared, children;
  VECTOR(open_node) open;
} term_reader;

term_reader term_reader_start(lexer *lx, scope *s);
/* Returns the term's node. */
u32 read_term(term_reader *r);
/* Reads a definition such as "$1 = g(b);" if one comes next. */
bool read_definition(term_reader *r);
