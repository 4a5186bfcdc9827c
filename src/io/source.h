/* An input text, decoded to UTF-8, and the errors that point into it. It lives in the scope that it is given.
 */
#pragma once

#include "core/scope.h"
#include "io/utf8.h"

enum { SOURCE_PADDING = 16 };

typedef struct source {
  scope *memory;
  const char *name;
  const char *begin, *end; /* SOURCE_PADDING zero bytes follow, and none comes before */
} source;

source source_from_bytes(scope *s, const void *bytes, size_t size, const char *name);
/* The path "-" is standard input. */
source source_from_file(scope *s, const char *path);

/* Fails with NAME:LINE:COLUMN: and the cause, then the line and a caret under `at`. */
_Noreturn void source_fail(const source *src, const char *at, const char *format, ...) PRINTF_LIKE(3, 4);
void source_warn(const source *src, const char *at, const char *format, ...) PRINTF_LIKE(3, 4);
