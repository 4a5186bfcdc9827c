#include "io/reading/vtf.h"

token vtf_take_name(lexer *lx, const char *expected) {
  if (!line_goes_on(lx))
    source_fail(lx->src, lx->previous_end, "expected %s before the end of the line", expected);
  return lexer_expect(lx, TOKEN_NAME, expected);
}

void vtf_ignore_key(reader *r, const token *key) {
  if (reader_should_warn(r, WARN_UNKNOWN_KEY))
    source_warn(r->lx.src, key->at, "the key %.*s is not known, and is ignored", SHOW(*key));
  while (line_goes_on(&r->lx))
    lexer_advance(&r->lx);
}
