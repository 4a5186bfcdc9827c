/* Finds the known word that is closest to a typed one, if any is close. */
#pragma once

#include "cli/system/cli.h"

typedef struct suggestion {
  const char *typed;
  size_t typed_length;
  const char *best;
  int best_length;
  size_t distance;
} suggestion;

void consider(suggestion *s, const char *word, size_t length);
