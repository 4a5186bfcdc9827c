#include "io/reading/term_reader.h"

term_reader term_reader_start(lexer *lx, scope *s) {
  term_reader r = {.lx = lx, .memory = s, .t = tree_new(s)};
  vector_reserve(s, r.children, 1);
  return r;
}

/* The length of the "$12" that a token begins with, or 0. */
static size_t shared_name_length(const token *t) {
  size_t length = 1;
  if (t->kind != TOKEN_NAME || t->quoted || t->text[0] != '$')
    return 0;
  while (length < t->length && t->text[length] >= '0' && t->text[length] <= '9')
    length++;
  return length > 1 ? length : 0;
}

static u32 close_node(term_reader *r) {
  open_node node = r->open.at[--r->open.count];
  span children = {r->children.at + node.first_child, r->children.count - node.first_child};
  r->children.count = node.first_child;
  return tree_add(r->t, node.name, node.length, children);
}

/* Reads up to the first subtree that is complete, and returns it. */
static u32 descend(term_reader *r) {
  for (;;) {
    token name = lexer_expect(r->lx, TOKEN_NAME, "a symbol");
    if (r->lx->dialect == DIALECT_TERM && name.length && shared_name_length(&name) == name.length) {
      u32 number = interner_find(&r->shared_names, name.text, name.length);
      if (number == NONE)
        source_fail(r->lx->src, name.at, "%.*s is not defined; if it is a symbol, put it in double quotes",
                    SHOW(name));
      return r->shared.at[number];
    }
    const char *fault = name_fault(name.text, name.length);
    if (fault)
      source_fail(r->lx->src, name.at, "%s", fault);
    vector_push(r->memory, r->open, (open_node){name.text, name.length, r->children.count});
    if (!lexer_accept(r->lx, TOKEN_OPEN) || lexer_accept(r->lx, TOKEN_CLOSE))
      return close_node(r);
  }
}

u32 read_term(term_reader *r) {
  u32 node = descend(r);
  while (r->open.count) {
    vector_push(r->memory, r->children, node);
    if (lexer_accept(r->lx, TOKEN_COMMA)) {
      node = descend(r);
    } else {
      lexer_expect(r->lx, TOKEN_CLOSE, "',' or ')'");
      node = close_node(r);
    }
  }
  return node;
}

/* The `=` may touch the names on both sides, so it is found in the text. */
bool read_definition(term_reader *r) {
  token name = r->lx->token;
  name.length = shared_name_length(&name);
  const char *sign = name.at + name.length + strspn(name.at + name.length, " \t\r\n");
  if (name.length == 0 || *sign != '=')
    return false;
  r->lx->token.end = sign + 1;
  lexer_advance(r->lx);
  u32 node = read_term(r);
  lexer_expect(r->lx, TOKEN_STOP, "';'");
  if (interner_add(r->memory, &r->shared_names, name.text, name.length) < r->shared.count)
    source_fail(r->lx->src, name.at, "%.*s is defined twice", SHOW(name));
  vector_push(r->memory, r->shared, node);
  return true;
}
