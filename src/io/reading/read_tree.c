/* A tree as we write it or, if that does not fit the automaton, as Prolog does. Only the symbols can tell:
 * [0,1] and a+b are names in Timbuk. */
#include "io/reading/reader.h"
#include "io/reading/term_reader.h"

typedef struct attempt {
  scope *parent;
  const source *src;
  tree *(*read)(scope *s, const source *src);
  tree *t;
} attempt;

static tree *read_plain_tree(scope *s, const source *src) {
  lexer lx = lexer_start(src, DIALECT_TERM);
  term_reader r = term_reader_start(&lx, src->memory);
  while (read_definition(&r))
    continue;
  u32 root = read_term(&r);
  lexer_expect(&lx, TOKEN_END, "the end of the tree");
  return tree_extract(s, r.t, root, NULL);
}

static void run_attempt(void *data) {
  attempt *a = data;
  a->t = a->read(a->parent, a->src);
}

/* NULL if the text is malformed. */
static tree *try_reading(scope *s, const source *src, tree *(*read)(scope *, const source *)) {
  attempt a = {s, src, read, NULL};
  return source_try(src, run_attempt, &a) ? a.t : NULL;
}

static size_t unknown_symbols(const tree *t, const automaton *over) {
  size_t count = 0;
  for (u32 node = 0; node < tree_size(t); node++)
    count += automaton_find_symbol(over, tree_name(t, node), tree_children(t, node).count) == NONE;
  return count;
}

tree *read_tree(scope *s, const source *src, const automaton *over) {
  tree *plain = over ? try_reading(s, src, read_plain_tree) : NULL;
  if (over && (!plain || unknown_symbols(plain, over))) {
    tree *prolog = try_reading(s, src, read_prolog_tree);
    if (prolog &&
        unknown_symbols(prolog, over) <= (plain ? unknown_symbols(plain, over) - 1 : tree_size(prolog) - 1))
      return prolog;
  }
  return plain ? plain : read_plain_tree(s, src);
}
