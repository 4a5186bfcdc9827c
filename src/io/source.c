#include "io/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 22, PIPE_BYTES = 1 << 16, WAIT_MS = 50 };

static source terminate(scope *s, char_vector text, const char *name) {
  vector_reserve(s, text, SOURCE_PADDING);
  memset(text.at + text.count, 0, SOURCE_PADDING);
  return (source){s, name, text.at, text.at + text.count};
}

/* A question mark matches any byte. */
static bool has_bytes(const source *src, size_t offset, const char *bytes, size_t count) {
  bool matches = (size_t)(src->end - src->begin) >= offset + count;
  for (size_t i = 0; i < count && matches; i++)
    matches = bytes[i] == '?' || bytes[i] == src->begin[offset + i];
  return matches;
}

static void refuse_archives(const source *src) {
  static const struct {
    const char *magic;
    size_t offset, size;
    const char *kind, *way_out;
  } archives[] = {
      {"\x1f\x8b", 0, 2, "compressed with gzip", "gzip -dc FILE | dftapar -"},
      {"\xfd"
       "7zXZ",
       0, 5, "compressed with xz", "xz -dc FILE | dftapar -"},
      {"BZh?1AY&SY", 0, 10, "compressed with bzip2", "bzip2 -dc FILE | dftapar -"},
      {"\x28\xb5\x2f\xfd", 0, 4, "compressed with zstd", "zstd -dc FILE | dftapar -"},
      {"\x04\x22\x4d\x18", 0, 4, "compressed with lz4", "lz4 -dc FILE | dftapar -"},
      {"PK\x03\x04", 0, 4, "a compressed zip archive", "unzip FILE"},
      {"\0ustar", 256, 6, "a tar archive", "tar xf FILE"},
  };
  const source nothing = {src->memory, src->name, src->end, src->end};
  for (size_t i = 0; i < LENGTH(archives); i++)
    if (has_bytes(src, archives[i].offset, archives[i].magic, archives[i].size))
      source_fail(&nothing, nothing.begin, "the file is %s; unpack it first: %s", archives[i].kind,
                  archives[i].way_out);
}

/* UTF-16 or UTF-32. iconv is not used because it loads modules, which a static executable or a bare container
 * lacks. */
typedef struct wide_encoding {
  size_t unit; /* bytes; 0 if the text is not wide */
  bool big_endian;
} wide_encoding;

static u32 unit_at(const char *at, wide_encoding encoding) {
  u32 value = 0;
  for (size_t i = 0; i < encoding.unit; i++)
    value = value << 8 | (u8)at[encoding.big_endian ? i : encoding.unit - 1 - i];
  return value;
}

/* The first character is a byte-order mark or, failing that, ASCII. */
static wide_encoding detect_wide(const source *src) {
  static const wide_encoding candidates[] = {{4, false}, {4, true}, {2, false}, {2, true}};
  for (size_t i = 0; i < LENGTH(candidates); i++) {
    u32 first = unit_at(src->begin, candidates[i]);
    if ((size_t)(src->end - src->begin) >= candidates[i].unit &&
        (first == 0xfeff || (first > 0 && first < 0x80)))
      return candidates[i];
  }
  return (wide_encoding){0, false};
}

static source transcode(const source *src, wide_encoding encoding) {
  scope *s = src->memory;
  char_vector text = {0};
  vector_reserve(s, text, (size_t)(src->end - src->begin) / 2 * 3 + SOURCE_PADDING);
  const char *at = src->begin;
  for (; (size_t)(src->end - at) >= encoding.unit; at += encoding.unit) {
    u32 code = unit_at(at, encoding);
    if (encoding.unit == 2 && code >> 10 == 0xd800 >> 10 && src->end - at >= 4 &&
        unit_at(at + 2, encoding) >> 10 == 0xdc00 >> 10) {
      at += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(at, encoding) & 0x3ff));
    }
    if (code > 0x10ffff || code >> 11 == 0xd800 >> 11)
      break;
    if (at > src->begin || code != 0xfeff)
      text.count = (size_t)(utf8_encode(text.at + text.count, code) - text.at);
    scope_tick(s, 1);
  }
  source decoded = terminate(s, text, src->name);
  if (at != src->end)
    source_fail(&decoded, decoded.end, "the file starts as UTF-%zu but is damaged here; save it as UTF-8",
                8 * encoding.unit);
  return decoded;
}

static source decode(scope *s, char_vector bytes, const char *name) {
  source src = terminate(s, bytes, name);
  refuse_archives(&src);
  wide_encoding encoding = detect_wide(&src);
  if (encoding.unit) {
    char *raw = (char *)src.begin;
    src = transcode(&src, encoding);
    scope_free(s, raw);
  }
  if (has_bytes(&src, 0, "\xef\xbb\xbf", 3))
    src.begin += 3;
  const char *zero = src.begin + strlen(src.begin);
  if (zero != src.end)
    source_fail(&src, zero, "a zero byte: this is a binary or damaged file, not an automaton as text");
  return src;
}

source source_from_bytes(scope *s, const void *bytes, size_t size, const char *name) {
  char_vector copy = {0};
  vector_reserve(s, copy, size + SOURCE_PADDING);
  if (size)
    vector_append(s, copy, bytes, size);
  return decode(s, copy, name);
}

/* Returns 0 or an errno value. It does not unwind, so that the caller can close the file. */
static int read_all(scope *s, int file, char_vector *bytes) {
  struct stat status;
  if (fstat(file, &status) != 0)
    return errno;
  size_t expected = S_ISREG(status.st_mode) ? (size_t)status.st_size + 1 : PIPE_BYTES;
  while (!worker_must_stop(s->worker)) {
    if (bytes->count + SOURCE_PADDING + 1 >= bytes->capacity) {
      size_t capacity =
          MAX(expected, bytes->count + bytes->count / 4 + (bytes->count ? 4096 : 0)) + SOURCE_PADDING + 1;
      char *grown = scope_try_resize(s, bytes->at, capacity, 1, false);
      if (!grown)
        break;
      *bytes = (char_vector){grown, bytes->count, capacity};
    }
    if (!S_ISREG(status.st_mode) && poll(&(struct pollfd){file, POLLIN, 0}, 1, WAIT_MS) <= 0)
      continue;
    size_t room = bytes->capacity - SOURCE_PADDING - 1 - bytes->count;
    ssize_t size = read(file, bytes->at + bytes->count, MIN(room, (size_t)READ_BYTES));
    if (size == 0)
      break;
    if (size < 0 && errno != EINTR && errno != EAGAIN)
      return errno;
    bytes->count += (size_t)MAX(size, 0);
  }
  return 0;
}

source source_from_file(scope *s, const char *path) {
  bool is_standard_input = strcmp(path, "-") == 0;
  /* Without O_NONBLOCK, opening a named pipe would wait for its writer beyond any limit. */
  int file = is_standard_input ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  char_vector bytes = {0};
  int error = file < 0 ? errno : read_all(s, file, &bytes);
  if (file >= 0 && !is_standard_input)
    close(file);
  if (error)
    job_record_errno(scope_job(s), error, path, "cannot read");
  worker_check(s->worker);
  return decode(s, bytes, path);
}
