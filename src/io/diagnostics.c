/* Messages that point into a source, and the rules for names. */
#include "io/source.h"

#include <stdarg.h>
#include <stdio.h>

enum { CAUSE_BYTES = 900, SHOWN_BEFORE = 70, SHOWN_AFTER = 40 };

size_t utf8_decode(const char *text, size_t size, u32 *code) {
  static const u32 least[] = {0, 0, 0x80, 0x800, 0x10000};
  u32 first = *code = (u8)text[0];
  size_t length = first < 0x80   ? 1
                  : first < 0xc0 ? 0
                  : first < 0xe0 ? 2
                  : first < 0xf0 ? 3
                  : first < 0xf8 ? 4
                                 : 0;
  if (length <= 1 || length > size)
    return length == 1;
  *code = first & 0xffU >> (length + 1);
  for (size_t i = 1; i < length; i++) {
    if (((u8)text[i] & 0xc0) != 0x80)
      return 0;
    *code = *code << 6 | ((u8)text[i] & 0x3fU);
  }
  return *code < least[length] || *code > 0x10ffff || (*code >= 0xd800 && *code < 0xe000) ? 0 : length;
}

const char *name_fault(const char *text, size_t length) {
  if (length == 0)
    return "a name cannot be empty";
  if (length > MAX_NAME_BYTES)
    return "this name is longer than the limit of 65536 bytes";
  for (size_t i = 0; i < length;) {
    u32 code = (u8)text[i];
    size_t step = code < 0x80 ? 1 : utf8_decode(text + i, length - i, &code);
    if (step == 0)
      return "this name is not valid UTF-8; if the file is Latin-1, convert it with: iconv -f latin1 -t "
             "utf-8";
    if (code == 0)
      return "a name cannot hold a zero byte";
    i += step;
  }
  return NULL;
}

typedef struct position {
  size_t line, column;
  const char *line_begin;
} position;

static bool continues_character(char c) {
  return ((u8)c & 0xc0) == 0x80;
}

static position locate(const source *src, const char *at) {
  position p = {1, 1, src->begin};
  for (const char *c = src->begin; c < at; c++) {
    if (*c == '\n' || (*c == '\r' && c[1] != '\n'))
      p = (position){p.line + 1, 1, c + 1};
    else
      p.column += !continues_character(*c);
  }
  return p;
}

/* Copies a text so that it is safe to show: valid UTF-8 with no control character. Returns its characters. */
static size_t copy_printable(char **out, const char *begin, const char *end) {
  size_t characters = 0;
  for (; begin < end; characters++) {
    u32 code = 0;
    size_t length = utf8_decode(begin, (size_t)(end - begin), &code);
    if (length == 0 || code < ' ' || (code >= 0x7f && code < 0xa0))
      *(*out)++ = code == '\t' ? ' ' : '?';
    else
      *out = mempcpy(*out, begin, length);
    begin += MAX(length, (size_t)1);
  }
  **out = '\0';
  return characters;
}

PRINTF_LIKE(2, 0) static void format_cause(char cause[CAUSE_BYTES], const char *format, va_list arguments) {
  char raw[CAUSE_BYTES];
  vsnprintf(raw, sizeof raw, format, arguments);
  copy_printable(&cause, raw, raw + strlen(raw));
}

void source_fail(const source *src, const char *at, const char *format, ...) {
  char cause[CAUSE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  format_cause(cause, format, arguments);
  va_end(arguments);

  position p = locate(src, at);
  const char *first = at - MIN(at - p.line_begin, SHOWN_BEFORE);
  while (first < at && continues_character(*first))
    first++;
  size_t rest = strcspn(at, "\r\n");
  char shown[SHOWN_BEFORE + SHOWN_AFTER + 16];
  char *end = stpcpy(shown, first > p.line_begin ? "..." : "");
  size_t indent = (size_t)(end - shown);
  indent += copy_printable(&end, first, at);
  copy_printable(&end, at, at + MIN(rest, (size_t)SHOWN_AFTER));
  stpcpy(end, rest > SHOWN_AFTER ? "..." : "");
  worker *self = src->memory->worker;
  if (shown[0] == '\0')
    worker_fail(self, DFTAPAR_BAD_INPUT, "%s:%zu:%zu: %s", src->name, p.line, p.column, cause);
  worker_fail(self, DFTAPAR_BAD_INPUT, "%s:%zu:%zu: %s\n  %s\n  %*s^", src->name, p.line, p.column, cause,
              shown, (int)indent, "");
}

void source_warn(const source *src, const char *at, const char *format, ...) {
  char cause[CAUSE_BYTES];
  va_list arguments;
  va_start(arguments, format);
  format_cause(cause, format, arguments);
  va_end(arguments);
  position p = locate(src, at);
  job_warn(scope_job(src->memory), "%s:%zu:%zu: warning: %s", src->name, p.line, p.column, cause);
}
