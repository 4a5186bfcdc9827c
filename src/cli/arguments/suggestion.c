#include "cli/arguments/suggestion.h"

#include <string.h>

enum { MAX_WORD = 32 };

static size_t least(size_t a, size_t b) {
  return a < b ? a : b;
}

/* Edit distance, where swapping two neighbours is one edit. */
static size_t distance(const char *a, size_t a_length, const char *b, size_t b_length) {
  size_t d[MAX_WORD + 1][MAX_WORD + 1];
  for (size_t i = 0; i <= a_length; i++) {
    for (size_t k = 0; k <= b_length; k++) {
      d[i][k] = i + k;
      if (i && k)
        d[i][k] = least(least(d[i - 1][k], d[i][k - 1]) + 1,
                        d[i - 1][k - 1] + ((a[i - 1] | 0x20) != (b[k - 1] | 0x20)));
      if (i > 1 && k > 1 && a[i - 1] == b[k - 2] && a[i - 2] == b[k - 1])
        d[i][k] = least(d[i][k], d[i - 2][k - 2] + 1);
    }
  }
  return d[a_length][b_length];
}

void consider(suggestion *s, const char *word, size_t length) {
  if (s->typed_length > MAX_WORD)
    return;
  size_t shorter = least(length, s->typed_length);
  size_t d = distance(s->typed, s->typed_length, word, length);
  if (shorter >= 3 && strncmp(s->typed, word, shorter) == 0 && !memchr(s->typed, '.', s->typed_length))
    d = least(d, 1);
  if (d <= (length + 2) / 4 && (!s->best || d < s->distance))
    *s = (suggestion){s->typed, s->typed_length, word, (int)length, d};
}
