/* VATA's .vtf: sections of lines, each a %Key with values or a transition written parent first. */
#include "io/reader.h"

static bool line_goes_on(const lexer *lx) {
  return lx->token.kind != TOKEN_END && !lx->token.starts_line;
}

static bool is_marked(const token *t, char mark) {
  return t->kind == TOKEN_NAME && !t->quoted && t->text[0] == mark;
}

static token take_name(lexer *lx, const char *expected) {
  if (!line_goes_on(lx))
    source_fail(lx->src, lx->previous_end, "expected %s before the end of the line", expected);
  return lexer_expect(lx, TOKEN_NAME, expected);
}

static void read_alphabet_entry(reader *r) {
  token name = take_name(&r->lx, "a symbol");
  u32 arity = reader_take_arity(r, &name);
  if (arity == NONE)
    source_fail(r->lx.src, name.at, "'%.*s' has no arity; declare a symbol as in f:2", SHOW(name));
  reader_symbol(r, &name, arity);
  r->declared_symbols = r->b.rules.count ? r->declared_symbols : interner_count(&r->b.symbols);
}

/* Returns whether the key was %Root. */
static bool read_key(reader *r) {
  lexer *lx = &r->lx;
  token key = lexer_expect(lx, TOKEN_NAME, "a key");
  bool is_root = token_is(&key, "%Root");
  if (token_is(&key, "%Initial") || token_is(&key, "%Final"))
    source_fail(lx->src, key.at,
                "%.*s belongs to word automata; list a tree automaton's accepting states under %%Root",
                SHOW(key));
  bool known = is_root || token_is(&key, "%States") || token_is(&key, "%Alphabet") || token_is(&key, "%Name");
  if (!known && reader_should_warn(r, WARN_UNKNOWN_KEY))
    source_warn(lx->src, key.at, "the key %.*s is not known, and is ignored", SHOW(key));
  while (line_goes_on(lx)) {
    if (!known) {
      lexer_advance(lx);
    } else if (token_is(&key, "%Alphabet")) {
      read_alphabet_entry(r);
    } else if (token_is(&key, "%Name")) {
      r->name = take_name(lx, "the automaton's name");
    } else {
      token name = take_name(lx, "a state");
      u32 state = reader_state(r, &name, is_root ? 0 : STATE_DECLARED);
      r->b.final.at[state] |= is_root ? FINAL : 0;
    }
  }
  return is_root;
}

static void add_child(reader *r) {
  token name = lexer_expect(&r->lx, TOKEN_NAME, "a state or ')'");
  if (r->lx.token.kind == TOKEN_OPEN)
    reader_refuse_nesting(r, name.at);
  if (!name.quoted && name.text[0] != '[' && memchr(name.text, ',', name.length))
    source_fail(
        r->lx.src, name.at,
        "children are separated by blanks; if the comma is part of a name, put the name in double quotes");
  reader_add_argument(r, reader_state(r, &name, STATE_ARGUMENT), name.at);
}

/* parent symbol (child...), where one child needs no parentheses and the symbol () is epsilon. */
static void read_transition(reader *r) {
  lexer *lx = &r->lx;
  token parent = lexer_expect(lx, TOKEN_NAME, "a transition, as in: parent symbol (child child)");
  u32 target = reader_state(r, &parent, STATE_TARGET);
  token name = lx->token;
  bool is_epsilon = line_goes_on(lx) && lexer_accept(lx, TOKEN_OPEN);
  if (is_epsilon)
    lexer_expect(lx, TOKEN_CLOSE, "a symbol before '('");
  else
    take_name(lx, "a symbol");
  if (token_is(&name, "->"))
    source_fail(lx->src, name.at,
                "a transition has no arrow in this format; write: parent symbol (child child)");
  if (line_goes_on(lx) && lexer_accept(lx, TOKEN_OPEN)) {
    while (!lexer_accept(lx, TOKEN_CLOSE))
      add_child(r);
  } else if (line_goes_on(lx)) {
    add_child(r);
  }
  if (line_goes_on(lx))
    lexer_unexpected(lx, "the end of the line, as several children go in parentheses");
  if (!is_epsilon) {
    reader_rule(r, &name, target);
    return;
  }
  if (r->labels.count != 1)
    source_fail(lx->src, name.at, "an epsilon transition has exactly one child");
  vector_push(r->b.memory, r->b.epsilons, pack(r->labels.at[0], target));
  r->labels.count = 0;
}

void read_vtf(reader *r) {
  lexer *lx = &r->lx;
  while (lx->token.kind != TOKEN_END) {
    token section = lx->token;
    if (!token_is(&section, "@NTA"))
      source_fail(lx->src, section.at,
                  "%.*s is %s; only tree automata, @NTA, are supported, so remove this section or rewrite it "
                  "with unary symbols",
                  SHOW(section),
                  memmem(section.text, section.length, "FA", 2) ? "a word automaton"
                                                                : "another kind of section");
    reader_begin(r, section.at);
    lexer_advance(lx);
    if (line_goes_on(lx))
      lexer_unexpected(lx, "the end of the line");
    bool has_root = false;
    while (lx->token.kind != TOKEN_END && !is_marked(&lx->token, '@')) {
      if (is_marked(&lx->token, '%'))
        has_root |= read_key(r);
      else
        read_transition(r);
    }
    if (!has_root && reader_should_warn(r, WARN_NO_FINALS))
      source_warn(lx->src, section.at, "there is no %%Root line, so the language is empty");
    reader_end(r);
  }
}
