/* The bytes of an input, unpacked if they were compressed. */
#pragma once

#include "core/jobs/scope.h"

enum { CONTENTS_PADDING = 16 };

typedef struct contents {
  scope *memory; /* its own, under the scope that it was asked for in */
  const char *name;
  char_vector bytes; /* CONTENTS_PADDING zero bytes follow */
} contents;
