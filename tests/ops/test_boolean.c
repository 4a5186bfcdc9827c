/* Union, intersection, complement and trimming, against brute force and on extreme shapes. */
#include "routes.h"

static void check_nondeterministic_results(const pair *p) {
  dftapar_context *context = new_context(1);
  dftapar_automaton *product_form = apply(context, dftapar_determinise, p->b);
  dftapar_automaton *results[] = {apply(context, dftapar_trim, p->a),
                                  apply_both(context, dftapar_union, p->a, p->b),
                                  apply_both(context, dftapar_intersect, p->a, p->b),
                                  apply_both(context, dftapar_intersect, p->a, product_form),
                                  apply_both(context, dftapar_union, p->a, product_form)};
  static const u32 languages[] = {IN_A, A_OR_B, A_AND_B, A_AND_B, A_OR_B};
  assert_all_useful(context, results[0]);
  for (u32 i = 0; i < LENGTH(results); i++) {
    assert_language(context, results[i], p->a, i ? p->b : NULL, languages[i], false);
    /* Reading the expansion back drops any repeated transition, so the counts agree only if there was none.
     */
    char *expansion = written(context, results[i], DFTAPAR_FORMAT_TIMBUK);
    u64 lines = 0;
    for (const char *at = expansion; (at = strstr(at, " -> ")); at++)
      lines++;
    dftapar_automaton *expanded = parse_owned(context, expansion);
    const char *transitions = NULL;
    MUST(context, dftapar_count_transitions(context, results[i], NULL, &transitions));
    assert_int_equal(strtoull(transitions, NULL, 10), lines);
    assert_int_equal(dftapar_count(expanded, DFTAPAR_PRODUCT_TRANSITIONS), lines);
    assert_language(context, expanded, p->a, i ? p->b : NULL, languages[i], false);
    dftapar_automaton_free(expanded);
    dftapar_automaton_free(results[i]);
  }
  dftapar_automaton_free(product_form);
  dftapar_context_free(context);
}

static void union_intersection_and_trim_are_right(void **unused) {
  for_each_pair(check_nondeterministic_results);
}

/* Over the joint signature, which taking the union with an empty language brings in. */
static void check_boolean_laws(const pair *p) {
  dftapar_context *context = new_context(2);
  dftapar_automaton *made[12];
  made[1] = apply_both(context, dftapar_union, p->a, p->b);
  dftapar_automaton *none = made[0] = apply_both(context, dftapar_difference, made[1], made[1]);
  dftapar_automaton *a = made[2] = apply_both(context, dftapar_union, p->a, none);
  dftapar_automaton *b = made[3] = apply_both(context, dftapar_union, none, p->b);
  dftapar_automaton *not_a = made[4] = apply(context, dftapar_complement, a);
  dftapar_automaton *not_b = made[5] = apply(context, dftapar_complement, b);
  char *texts[3] = {NULL};
  assert_same_text(context, apply(context, dftapar_complement, not_a), &texts[0]);
  assert_same_text(context, apply(context, dftapar_minimise, a), &texts[0]);
  assert_same_text(context, apply(context, dftapar_complement, made[1]), &texts[1]);
  assert_same_text(
      context,
      apply(context, dftapar_minimise, made[6] = apply_both(context, dftapar_intersect, not_a, not_b)),
      &texts[1]);
  assert_same_text(context, apply_both(context, dftapar_difference, a, b), &texts[2]);
  assert_same_text(
      context, apply(context, dftapar_minimise, made[7] = apply_both(context, dftapar_intersect, a, not_b)),
      &texts[2]);
  assert_equivalent(context, a, made[8] = apply_both(context, dftapar_intersect, a, made[1]));
  assert_equivalent(context, none, made[9] = apply_both(context, dftapar_intersect, a, not_a));
  assert_equivalent(context, made[10] = apply(context, dftapar_complement, none),
                    made[11] = apply_both(context, dftapar_union, a, not_a));
  for (u32 i = 0; i < LENGTH(made); i++)
    dftapar_automaton_free(made[i]);
  for (u32 i = 0; i < LENGTH(texts); i++)
    free(texts[i]);
  dftapar_context_free(context);
}

static void the_boolean_laws_hold(void **unused) {
  for_each_pair(check_boolean_laws);
}

static void check_unused_symbols(dftapar_context *context) {
  dftapar_automaton *a =
      parse(context, "Ops a:0 f:1 spare:1 States q ghost Final States q Transitions a -> q f(q) -> q");
  dftapar_automaton *others = apply(context, dftapar_complement, a);
  assert_true(accepts_text(context, others, "f(spare(a))"));
  assert_false(accepts_text(context, others, "f(a)"));
  assert_int_equal(dftapar_count(others, DFTAPAR_FINAL_STATES), 1);
  expect_answer(context, dftapar_is_universal, a, "spare(a)\n");
  dftapar_set(context, DFTAPAR_SIGNATURE, DFTAPAR_SIGNATURE_USED);
  expect_answer(context, dftapar_is_universal, a, NULL);
  dftapar_automaton *nothing = apply(context, dftapar_complement, a);
  assert_int_equal(dftapar_count(nothing, DFTAPAR_FINAL_STATES), 0);
  assert_int_equal(dftapar_count(nothing, DFTAPAR_SYMBOLS), 2);
  dftapar_automaton_free(nothing);
  dftapar_automaton_free(others);
  dftapar_automaton_free(a);
}

static void complements_range_over_the_signature(void **unused) {
  by_every_method(check_unused_symbols);
}

static void check_shared_names(dftapar_context *context) {
  dftapar_automaton *a = parse(context, "States q q_2 Final States q_2 Transitions a -> q f(q) -> q_2");
  dftapar_automaton *b =
      parse(context, "States q q_2 Final States q_2 Transitions b -> q g(q) -> q_2 f(q,q) -> q_2");
  dftapar_automaton *united = apply_both(context, dftapar_union, a, b);
  char *union_text = written(context, united, DFTAPAR_FORMAT_PRODUCT);
  dftapar_automaton_free(united);
  dftapar_automaton *results[] = {parse_owned(context, union_text),
                                  apply_both(context, dftapar_intersect, a, b),
                                  apply_both(context, dftapar_difference, a, b)};
  assert_int_equal(dftapar_count(results[0], DFTAPAR_STATES), 4);
  assert_true(accepts_text(context, results[0], "f(a)") && accepts_text(context, results[0], "f(b,b)"));
  assert_false(accepts_text(context, results[0], "f(b)") || accepts_text(context, results[0], "g(a)"));
  expect_answer(context, dftapar_is_empty, results[1], NULL);
  assert_equivalent(context, results[2], a);
  for (size_t i = 0; i < LENGTH(results); i++) {
    assert_int_equal(dftapar_count(results[i], DFTAPAR_SYMBOLS), 5);
    dftapar_automaton_free(results[i]);
  }
  dftapar_automaton_free(a);
  dftapar_automaton_free(b);
}

static void operands_share_no_state(void **unused) {
  by_every_method(check_shared_names);
}

static void a_wide_complement_stays_small(void **unused) {
  dftapar_context *context = new_context(2);
  dftapar_automaton *a = parse_owned(context, wide_automaton(60));
  dftapar_automaton *others = apply(context, dftapar_complement, a);
  assert_in_range(dftapar_count(others, DFTAPAR_PRODUCT_TRANSITIONS), 60, 200);
  dftapar_automaton *back = apply(context, dftapar_complement, others);
  assert_counts(context, back, 3, 1, "4", "4");
  dftapar_automaton_free(back);
  dftapar_automaton_free(others);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(union_intersection_and_trim_are_right), cmocka_unit_test(the_boolean_laws_hold),
      cmocka_unit_test(complements_range_over_the_signature),  cmocka_unit_test(operands_share_no_state),
      cmocka_unit_test(a_wide_complement_stays_small),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
