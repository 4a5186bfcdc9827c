/* The writers' numbers, and their estimate of a text's size. */
#include "io/bytes/output.h"
#include "support.h"

static void numbers_print_as_printf_has_them(void **unused) {
  for (u64 power = 1; power <= UINT32_MAX; power = power < 20000 ? power + 1
                                                   : power % 7   ? power * 7 / 5
                                                                 : power + 99999) {
    u32 numbers[] = {(u32)power - 1, (u32)power * 10000, (u32)power * 10000 - 1, UINT32_MAX - (u32)power};
    for (size_t i = 0; i < LENGTH(numbers); i++) {
      char ours[NUMBER_BYTES];
      char theirs[NUMBER_BYTES];
      *format_number(ours, numbers[i]) = '\0';
      snprintf(theirs, sizeof theirs, "%u", numbers[i]);
      assert_string_equal(ours, theirs);
    }
  }
}

static void size_estimates_are_within_a_factor_of_two(void **unused) {
  dftapar_context *context = new_context(2);
  dftapar_set(context, DFTAPAR_MAX_TRANSITIONS, 1000000);
  dftapar_automaton *a =
      parse_owned(context, nth_letter_automaton(7, "f(q1,q2) -> q0 f(q3,q0) -> q0 f(q0,q0) -> q0"));
  dftapar_automaton *d = apply(context, dftapar_determinise, a);
  for (dftapar_format format = DFTAPAR_FORMAT_PRODUCT; format <= DFTAPAR_FORMAT_DOT; format++) {
    double estimate = 0;
    MUST(context, dftapar_estimate_size(context, d, format, &estimate));
    char *result = written(context, d, format);
    assert_in_range((size_t)estimate, strlen(result) / 2, strlen(result) * 2);
    free(result);
  }
  dftapar_automaton_free(d);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(numbers_print_as_printf_has_them),
      cmocka_unit_test(size_estimates_are_within_a_factor_of_two),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
