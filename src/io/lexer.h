/* The one tokenizer behind every reader. A lexer is a small value: copy it to look ahead. */
#pragma once

#include "io/source.h"

typedef enum dialect { DIALECT_TIMBUK, DIALECT_VTF, DIALECT_PROLOG, DIALECT_TERM } dialect;

typedef enum token_kind {
  TOKEN_END,
  TOKEN_NAME,
  TOKEN_OPEN,
  TOKEN_CLOSE,
  TOKEN_COMMA,
  TOKEN_ARROW,
  TOKEN_OPEN_SET,
  TOKEN_CLOSE_SET,
  TOKEN_OPEN_LIST, /* this and the next two only in Prolog */
  TOKEN_CLOSE_LIST,
  TOKEN_BAR,
  TOKEN_STOP /* the full stop of Prolog, or the semicolon of a term */
} token_kind;

typedef struct token {
  token_kind kind;
  bool quoted;
  bool starts_line;
  const char *text; /* a name with its quotes and escapes undone; not terminated */
  size_t length;
  const char *at, *end; /* in the source */
} token;

/* What a backslash does in a quoted name. */
typedef enum escaping {
  ESCAPES_ALL,
  ESCAPES_QUOTE,    /* only \", as the .vtf specification has it */
  ESCAPES_BACKSLASH /* also \\ and \xHH */
} escaping;

typedef struct lexer {
  const source *src;
  dialect dialect;
  escaping escapes;
  token token;                  /* the current one */
  const char *previous_end;     /* of the token before it */
  const char *no_bracket_until; /* no `[` before this has a partner */
  u8 marker_symbols;            /* the comment markers that the file has declared as symbols, as bits */
} lexer;

lexer lexer_start(const source *src, dialect d);
void lexer_advance(lexer *lx);
/* Where the next token begins. */
const char *lexer_skip_blanks(lexer *lx);
token lexer_peek(const lexer *lx);

/* Fails at the current token, saying what should have been there. */
_Noreturn void lexer_unexpected(const lexer *lx, const char *expected);

static inline bool lexer_accept(lexer *lx, token_kind kind) {
  if (lx->token.kind != kind)
    return false;
  lexer_advance(lx);
  return true;
}

static inline token lexer_expect(lexer *lx, token_kind kind, const char *expected) {
  token t = lx->token;
  if (!lexer_accept(lx, kind))
    lexer_unexpected(lx, expected);
  return t;
}

/* Whether the token is this word, not quoted, in any letter case. */
bool token_is(const token *t, const char *word);
bool token_is_any(const token *t, const char *const *words, size_t count);

/* Our Prolog output may hold only transitions, so its final states are in a comment that begins like this.
 * The lexer reads on after the first two characters. */
#define FINALS_IN_COMMENT "%! Final States"

static inline bool is_finals_comment(const char *at) {
  return strncmp(at, FINALS_IN_COMMENT, strlen(FINALS_IN_COMMENT)) == 0;
}

/* For "%.*s" in a message. */
#define SHOW(t) (int)MIN((t).length, (size_t)60), (t).text

/* The length of the blank at the start of a text that is not ASCII, such as a no-break space; else 0. */
size_t wide_blank_length(const char *text);
bool is_prolog_symbol(char c);

/* What a byte does to a bare name outside Prolog. */
enum { CONTINUES, ENDS, DEPENDS };
extern const u8 name_roles[256];

/* The end of a bare Timbuk name, for any thread. NULL if its brackets hold a blank or lack a partner. */
const char *timbuk_name_end(const char *at);
