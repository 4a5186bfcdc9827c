#include "io/source.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 22, PIPE_BYTES = 1 << 16, WAIT_MS = 50 };

static source terminate(scope *s, char_vector text, const char *name) {
  vector_reserve(s, text, SOURCE_PADDING);
  memset(text.at + text.count, 0, SOURCE_PADDING);
  return (source){s, name, text.at, text.at + text.count};
}

static bool has_bytes(const source *src, size_t offset, const char *bytes, size_t count) {
  return (size_t)(src->end - src->begin) >= offset + count && memcmp(src->begin + offset, bytes, count) == 0;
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
      {"1AY&SY", 4, 6, "compressed with bzip2", "bzip2 -dc FILE | dftapar -"},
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

/* Without a byte-order mark, a wide encoding shows in the zero bytes of a first character that is ASCII. */
static const char *wide_encoding(const source *src) {
  const char *b = src->begin;
  size_t size = (size_t)(src->end - b);
  if (size >= 4 && !b[2] && !b[3] && (has_bytes(src, 0, "\xff\xfe", 2) || (b[0] && !b[1])))
    return "UTF-32LE";
  if (size >= 4 && !b[0] && !b[1] && (has_bytes(src, 2, "\xfe\xff", 2) || (!b[2] && b[3])))
    return "UTF-32BE";
  if (size >= 2 && (has_bytes(src, 0, "\xff\xfe", 2) || (b[0] && !b[1])))
    return "UTF-16LE";
  if (size >= 2 && (has_bytes(src, 0, "\xfe\xff", 2) || (!b[0] && b[1])))
    return "UTF-16BE";
  return NULL;
}

static source transcode(const source *src, const char *encoding) {
  scope *s = src->memory;
  char *in = (char *)src->begin;
  char_vector text = {0};
  vector_reserve(s, text, (size_t)(src->end - in) / 2 * 3 + SOURCE_PADDING);
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    worker_fail(s->worker, DFTAPAR_IO_ERROR, "%s: this system cannot decode %s; save the file as UTF-8",
                src->name, encoding);
  char *out = text.at;
  size_t room = text.capacity;
  for (const char *before = NULL; in != before && !worker_must_stop(s->worker);) {
    before = in;
    size_t piece = MIN((size_t)(src->end - in), (size_t)READ_BYTES);
    iconv(converter, &in, &piece, &out, &room);
  }
  iconv_close(converter);
  worker_check(s->worker);
  text.count = (size_t)(out - text.at);
  source decoded = terminate(s, text, src->name);
  if (in != src->end)
    source_fail(&decoded, decoded.end, "the file starts as %s but is damaged here; save it as UTF-8",
                encoding);
  return decoded;
}

static source decode(scope *s, char_vector bytes, const char *name) {
  source src = terminate(s, bytes, name);
  refuse_archives(&src);
  const char *encoding = wide_encoding(&src);
  if (encoding) {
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
