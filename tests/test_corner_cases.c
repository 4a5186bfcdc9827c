/* The faults that users report in automata libraries, each by every method, and trees of extreme shape. */
#include "support.h"

typedef dftapar_status (*question_fn)(dftapar_context *, const dftapar_automaton *, bool *, dftapar_tree **);

static void by_every_method(void (*check)(dftapar_context *)) {
  for (dftapar_method method = DFTAPAR_METHOD_AUTO; method <= DFTAPAR_METHOD_TEXTBOOK; method++) {
    dftapar_context *context = new_context(2);
    dftapar_set(context, DFTAPAR_METHOD, method);
    check(context);
    dftapar_context_free(context);
  }
}

/* A NULL witness stands for "yes". */
static void expect_answer(dftapar_context *context, question_fn ask, const dftapar_automaton *a,
                          const char *expected) {
  bool yes = false;
  dftapar_tree *witness = NULL;
  MUST(context, ask(context, a, &yes, &witness));
  assert_int_equal(yes, expected == NULL);
  if (expected) {
    char *term = written_tree(context, witness);
    assert_string_equal(term, expected);
    free(term);
  }
  dftapar_tree_free(witness);
}

static void expect_states(dftapar_context *context, unary_fn operation, const dftapar_automaton *a,
                          u64 states, u64 finals) {
  dftapar_automaton *result = apply(context, operation, a);
  assert_int_equal(dftapar_count(result, DFTAPAR_STATES), states);
  assert_int_equal(dftapar_count(result, DFTAPAR_FINAL_STATES), finals);
  dftapar_automaton_free(result);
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

static void check_degenerate(dftapar_context *context) {
  static const struct {
    const char *text, *rejected;
    u64 complement_states;
  } cases[] = {
      {"Ops States Final States Transitions", NULL, 0},
      {"Ops f:1 States q Final States q Transitions f(q) -> q", NULL, 0},
      {"Ops a:0 States Final States Transitions", "a\n", 1},
      {"Ops a:0 States q Final States Transitions a -> q", "a\n", 1},
      {"Ops a:0 States q far Final States far Transitions a -> q", "a\n", 1},
  };
  for (size_t i = 0; i < LENGTH(cases); i++) {
    dftapar_automaton *a = parse(context, cases[i].text);
    expect_answer(context, dftapar_is_empty, a, NULL);
    expect_answer(context, dftapar_is_universal, a, cases[i].rejected);
    expect_states(context, dftapar_minimise, a, 0, 0);
    expect_states(context, dftapar_trim, a, 0, 0);
    expect_states(context, dftapar_complement, a, cases[i].complement_states, cases[i].complement_states);
    dftapar_automaton_free(a);
  }
}

/* p and r differ only in a rule that leads to a dead state. */
static void check_partial(dftapar_context *context) {
  dftapar_automaton *a =
      parse(context, "States Final States top Transitions a -> p b -> r f(p) -> top f(r) -> top "
                     "g(p) -> dead g(dead) -> dead h({p, lost},{r, dead}) -> dead k({p, r, lost}) -> top");
  expect_states(context, dftapar_minimise, a, 2, 1);
  dftapar_automaton *trimmed = apply(context, dftapar_trim, a);
  assert_counts(context, trimmed, 3, 1, "5", "6");
  assert_int_equal(dftapar_find_state(trimmed, "dead"), DFTAPAR_NONE);
  assert_equivalent(context, a, trimmed);
  dftapar_set(context, DFTAPAR_COMPLETE, 1);
  expect_states(context, dftapar_minimise, a, 3, 1);
  dftapar_automaton_free(trimmed);
  dftapar_automaton_free(a);
}

static void complements_range_over_the_signature(void **unused) {
  by_every_method(check_unused_symbols);
}

static void operands_share_no_state(void **unused) {
  by_every_method(check_shared_names);
}

static void automata_without_states_finals_or_trees(void **unused) {
  by_every_method(check_degenerate);
}

static void partial_automata_lose_dead_and_equal_states(void **unused) {
  by_every_method(check_partial);
}

static void check_tower(u32 depth, u32 arity, dftapar_method method) {
  dftapar_context *context = new_context(2);
  dftapar_set(context, DFTAPAR_METHOD, method);
  dftapar_automaton *a = parse_owned(context, tower_automaton(depth, arity));
  bool yes = true;
  dftapar_tree *witness = NULL;
  MUST(context, dftapar_is_empty(context, a, &yes, &witness));
  assert_int_equal(dftapar_tree_size(witness), depth + 1);
  char *term = written_tree(context, witness);
  assert_in_range(strlen(term), 3 * (size_t)depth, (arity == 1 ? 4 : 32) * (size_t)depth);
  assert_true(accepts_text(context, a, term));
  if (depth < 1000000)
    expect_states(context, dftapar_minimise, a, depth + 1, 1);
  free(term);
  dftapar_tree_free(witness);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

static void deep_trees_print_in_linear_space(void **unused) {
  check_tower(1000000, 1, DFTAPAR_METHOD_AUTO);
  check_tower(50000, 2, DFTAPAR_METHOD_AUTO);
  check_tower(50000, 2, DFTAPAR_METHOD_SUBSET);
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

/* With 2^40 subsets on the right, only a route that avoids them stays under the limit. */
static void auto_avoids_subsets_that_the_answer_does_not_need(void **unused) {
  dftapar_context *context = new_context(2);
  dftapar_set(context, DFTAPAR_MAX_STATES, 2000000);
  dftapar_automaton *hard = parse_owned(context, nth_letter_automaton(40, ""));
  dftapar_automaton *everything =
      parse_owned(context, nth_letter_automaton(40, "e -> q40 a(q0) -> q40 b(q0) -> q40"));
  dftapar_automaton *one = parse(context, "States Final States r Transitions e -> p b(p) -> r");
  assert_equivalent(context, hard, hard);
  expect_answer(context, dftapar_is_universal, everything, NULL);
  expect_states(context, dftapar_minimise, everything, 1, 1);
  context->job.tuning.first_attempt /= 100;
  dftapar_automaton *left = apply_both(context, dftapar_difference, one, hard);
  assert_equivalent(context, left, one);
  dftapar_automaton_free(left);
  dftapar_automaton_free(one);
  dftapar_automaton_free(everything);
  dftapar_automaton_free(hard);
  dftapar_context_free(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(complements_range_over_the_signature),
      cmocka_unit_test(operands_share_no_state),
      cmocka_unit_test(automata_without_states_finals_or_trees),
      cmocka_unit_test(partial_automata_lose_dead_and_equal_states),
      cmocka_unit_test(deep_trees_print_in_linear_space),
      cmocka_unit_test(a_wide_complement_stays_small),
      cmocka_unit_test(auto_avoids_subsets_that_the_answer_does_not_need),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
