/* What all of the command line shares. It uses the library through its public header alone. */
#pragma once

#include "dftapar.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

enum { EXIT_YES = 0, EXIT_NO = 1, EXIT_ERROR = 2, EXIT_LIMIT = 3 };

double now_seconds(void);
/* As in "1.5 GB". */
enum { SIZE_TEXT_BYTES = 32 };
const char *size_text(double bytes, char text[SIZE_TEXT_BYTES]);
/* The name's length, less that of the suffix if it has that. */
size_t length_without(const char *name, const char *suffix);
/* The process's peak resident memory. */
uint64_t peak_bytes(void);
