/* A run that is stopped and resumed must give the bytes of an unbroken one. */
#include "io/stored/blocks.h"
#include "support.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

static char path[] = "/tmp/dftapar-checkpoint-XXXXXX";

static text read_file(void) {
  text t = {0};
  char bytes[4096];
  FILE *file = fopen(path, "rb");
  text_write(&t, "", 0);
  for (size_t size = 1; size;)
    text_write(&t, bytes, size = fread(bytes, 1, sizeof bytes, file));
  fclose(file);
  return t;
}

/* The first bytes, and then zeros up to `size`. */
static void write_file(const char *bytes, size_t count, size_t size) {
  int file = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
  assert_true(write(file, bytes, count) == (ssize_t)count && ftruncate(file, (off_t)size) == 0);
  close(file);
}

static void assert_same_bytes(text a, text b) {
  assert_int_equal(a.size, b.size);
  assert_memory_equal(a.bytes, b.bytes, a.size);
}

/* Frees the automaton. */
static text outputs_of(dftapar_context *context, dftapar_automaton *d) {
  text t = {0};
  MUST(context, dftapar_write(context, d, DFTAPAR_FORMAT_BINARY, text_write, &t));
  MUST(context, dftapar_write(context, d, DFTAPAR_FORMAT_PRODUCT, text_write, &t));
  dftapar_automaton_free(d);
  return t;
}

/* Returns the round that it resumed from. */
static u64 finish(dftapar_context *context, const dftapar_automaton *a, text unbroken) {
  u64 round = 0;
  dftapar_automaton *d = NULL;
  MUST(context, dftapar_determinise_resumably(context, a, path, &round, &d));
  text resumed = outputs_of(context, d);
  assert_same_bytes(resumed, unbroken);
  free(resumed.bytes);
  return round;
}

static dftapar_context *context_for(u32 number, u32 threads) {
  dftapar_context *context = new_context(threads);
  force_parallel(context);
  if (number % 3)
    force_shortcuts(context);
  if (number % 3 == 2) /* sides are swept in a later round, or never */
    context->job.tuning.sweep_states = 8;
  dftapar_set(context, DFTAPAR_COMPLETE, number % 4 == 1);
  dftapar_set(context, DFTAPAR_DONT_CARE, number % 7 == 2);
  dftapar_set(context, DFTAPAR_STATES_ONLY, number % 11 == 3);
  dftapar_set(context, DFTAPAR_WRITE_SUBSETS, 1);
  dftapar_set(context, DFTAPAR_KERNEL,
              threads == 1 ? DFTAPAR_KERNEL_PORTABLE : dftapar_get(context, DFTAPAR_KERNEL));
  return context;
}

static void a_run_resumes_after_every_round(void **unused) {
  u64 resumptions = 0;
  for (u64 seed = 1, i = 0; i < 90; i++) {
    dftapar_context *contexts[] = {context_for(i, 1), context_for(i, 3)};
    u32 arity = 1 + i / 3 % 3;
    u32 groups = (u32[]){10, 6, 4}[arity - 1];
    dftapar_automaton *a = parse_owned(
        contexts[0], i % 10 == 8 ? nth_letter_automaton(9, "(q2) -> q5 (q5) -> r")
                                 : random_automaton(&seed, (random_shape){groups, groups * (i % 5 ? 1 : 15),
                                                                          arity, 2 * groups, i % 2}));
    text unbroken = outputs_of(contexts[0], apply(contexts[0], dftapar_determinise, a));
    unlink(path);
    u64 before = 0;
    dftapar_automaton *d = NULL;
    for (u64 limit = 1, turn = 0; !d; limit += 1 + limit / 2, turn++) {
      u64 round = 0;
      dftapar_context *context = contexts[turn % 2];
      dftapar_set(context, DFTAPAR_MAX_STATES, limit);
      if (dftapar_determinise_resumably(context, a, path, &round, &d) != DFTAPAR_OK)
        assert_contains(dftapar_message(context), "can be resumed");
      dftapar_set(context, DFTAPAR_MAX_STATES, 0);
      assert_true(round >= before);
      resumptions += round > before;
      before = round;
    }
    u64 rounds = dftapar_count(d, DFTAPAR_ROUNDS);
    text resumed = outputs_of(contexts[1], d);
    assert_same_bytes(resumed, unbroken);
    assert_int_equal(finish(contexts[1], a, unbroken), rounds);
    free(resumed.bytes);
    free(unbroken.bytes);
    dftapar_automaton_free(a);
    dftapar_context_free(contexts[0]);
    dftapar_context_free(contexts[1]);
  }
  assert_true(resumptions > 150);
}

static void count_warning(void *count, const char *message) {
  assert_contains(message, "torn tail");
  ++*(u32 *)count;
}

static void a_checkpoint_may_end_anywhere(void **unused) {
  dftapar_context *context = context_for(4, 1);
  dftapar_automaton *a = parse_owned(context, nth_letter_automaton(5, ""));
  text unbroken = outputs_of(context, apply(context, dftapar_determinise, a));
  unlink(path);
  assert_int_equal(finish(context, a, unbroken), 0);
  text whole = read_file();
  u32 warnings = 0;
  u32 clean_cuts = 0;
  u64 before = 0;
  dftapar_on_warning(context, count_warning, &warnings);
  for (size_t cut = 0; cut <= whole.size; cut++) {
    warnings = 0;
    bool has_zeros = cut % 3 == 0 && cut > PREAMBLE_BYTES; /* which may happen to be the right bytes */
    write_file(whole.bytes, cut, has_zeros ? whole.size : cut);
    u64 round = finish(context, a, unbroken);
    assert_true(round >= before);
    before = has_zeros ? before : round;
    clean_cuts += warnings == 0 && !has_zeros;
    text again = read_file();
    assert_same_bytes(again, whole);
    free(again.bytes);
  }
  assert_int_equal(finish(context, a, unbroken), 6);
  assert_in_range(clean_cuts, 2, 8);
  for (size_t at = 0; at < whole.size; at += 5) {
    whole.bytes[at] ^= 4;
    write_file(whole.bytes, whole.size, whole.size);
    dftapar_automaton *d = NULL;
    dftapar_status status = dftapar_determinise_resumably(context, a, path, NULL, &d);
    text left = status == DFTAPAR_OK ? outputs_of(context, d) : read_file();
    assert_same_bytes(left, status == DFTAPAR_OK ? unbroken : whole);
    free(left.bytes);
    whole.bytes[at] ^= 4;
  }
  free(whole.bytes);
  free(unbroken.bytes);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

static void assert_refused(dftapar_context *context, const dftapar_automaton *a, dftapar_status status,
                           const char *cause) {
  text before = read_file();
  dftapar_automaton *d = NULL;
  assert_int_equal(dftapar_determinise_resumably(context, a, path, NULL, &d), status);
  assert_contains(dftapar_message(context), cause);
  text after = read_file();
  assert_same_bytes(before, after);
  free(before.bytes);
  free(after.bytes);
}

static void other_files_are_refused_and_left_alone(void **unused) {
  dftapar_context *context = new_context(1);
  dftapar_automaton *a = parse_owned(context, nth_letter_automaton(4, ""));
  dftapar_automaton *other = parse_owned(context, nth_letter_automaton(4, "b(q4) -> q1"));
  text unbroken = outputs_of(context, apply(context, dftapar_determinise, a));
  unlink(path);
  finish(context, a, unbroken);
  assert_refused(context, other, DFTAPAR_BAD_INPUT, "another input");
  for (dftapar_option option = DFTAPAR_COMPLETE; option <= DFTAPAR_STATES_ONLY; option++) {
    dftapar_set(context, option, 1);
    assert_refused(context, a, DFTAPAR_BAD_INPUT, "other options");
    dftapar_set(context, option, 0);
  }
  int holder = open(path, O_RDONLY);
  assert_int_equal(flock(holder, LOCK_EX | LOCK_NB), 0);
  assert_refused(context, a, DFTAPAR_IO_ERROR, "in use");
  close(holder);
  dftapar_automaton *none = NULL;
  assert_int_equal(dftapar_read(context, path, NULL, &none), DFTAPAR_BAD_INPUT);
  assert_contains(dftapar_message(context), "is a checkpoint");
  const text others[] = {{unbroken.bytes, 100}, {unbroken.bytes, 6}, {"notes", 5}, {"\0\0\0", 3}};
  for (size_t i = 0; i < LENGTH(others); i++) {
    write_file(others[i].bytes, others[i].size, others[i].size);
    assert_refused(context, a, DFTAPAR_BAD_INPUT, "no checkpoint");
  }
  write_file("\211DFTR\r\n\x1a\2\0\0\0", PREAMBLE_BYTES, 50);
  assert_refused(context, a, DFTAPAR_BAD_INPUT, "later release");
  free(unbroken.bytes);
  dftapar_automaton_free(other);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

int main(void) {
  close(mkstemp(path));
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_run_resumes_after_every_round),
      cmocka_unit_test(a_checkpoint_may_end_anywhere),
      cmocka_unit_test(other_files_are_refused_and_left_alone),
  };
  int failures = cmocka_run_group_tests(tests, NULL, NULL);
  unlink(path);
  return failures;
}
