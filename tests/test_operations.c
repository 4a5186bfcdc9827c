/* Every operation and question against brute force, by every route, on seeded random automata. */
#include "pairs.h"

enum { ROUTES = 5 };

/* Routes 0 and 1 skip to the learner, 2 is the default race, and the others are the remaining methods. */
static dftapar_context *context_for(u32 route) {
  static const dftapar_method methods[ROUTES] = {DFTAPAR_METHOD_AUTO, DFTAPAR_METHOD_AUTO,
                                                 DFTAPAR_METHOD_AUTO, DFTAPAR_METHOD_SUBSET,
                                                 DFTAPAR_METHOD_TEXTBOOK};
  dftapar_context *context = new_context(route % 2 ? 3 : 1);
  force_parallel(context);
  dftapar_set(context, DFTAPAR_METHOD, methods[route]);
  context->job.tuning.skipped_routes = route < 2 ? ROUTE_SUBSETS | ROUTE_ANTICHAINS : 0;
  context->job.tuning.first_attempt /= route < 2 ? 1000 : 1; /* so that the learner is stopped and resumed */
  return context;
}

static void check_minimal_results(const pair *p) {
  char *texts[2][3] = {{NULL}};
  for (u32 route = 0; route < 2 * ROUTES; route++) {
    dftapar_context *context = context_for(route / 2);
    bool is_auto = dftapar_get(context, DFTAPAR_METHOD) == DFTAPAR_METHOD_AUTO;
    dftapar_set(context, DFTAPAR_COMPLETE, route % 2);
    dftapar_automaton *results[3] = {apply(context, dftapar_minimise, p->a),
                                     apply(context, dftapar_complement, p->a),
                                     apply_both(context, dftapar_difference, p->a, p->b)};
    static const u32 languages[3] = {IN_A, NOT_IN_A, A_NOT_B};
    for (u32 i = 0; i < 3; i++) {
      if (route < 2 || !is_auto)
        assert_language(context, results[i], p->a, i == 2 ? p->b : NULL, languages[i], is_auto || i == 0);
      assert_same_text(context, is_auto ? results[i] : apply(context, dftapar_minimise, results[i]),
                       &texts[route % 2][i]);
      dftapar_automaton_free(is_auto ? NULL : results[i]);
    }
    dftapar_context_free(context);
  }
  for (u32 i = 0; i < 6; i++)
    free(texts[i / 3][i % 3]);
}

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

static void check_overlap(dftapar_context *context, const pair *p, u32 wanted) {
  u32 states[4];
  size_t count = 0;
  FOR_EACH_BIT (q, wanted)
    states[count++] = (u32)q;
  bool possible = false;
  for (u32 i = 0; i < p->alone->count; i++)
    possible |= (p->alone->configurations[i].reached[0].bits[0] & wanted) == wanted;
  bool yes = false;
  dftapar_tree *witness = NULL;
  MUST(context, dftapar_overlap(context, p->a, states, count, &yes, &witness));
  assert_int_equal(yes, possible);
  assert_int_equal(yes, witness != NULL);
  if (witness)
    assert_int_equal(p->alone->configurations[oracle_run(p->alone, witness)].reached[0].bits[0] & wanted,
                     wanted);
  dftapar_tree_free(witness);
}

static char *ask_all(dftapar_context *context, const pair *p) {
  text transcript = {0};
  text_write(&transcript, "", 0);
  bool yes = false;
  bool in_first = false;
  dftapar_tree *witness = NULL;
  MUST(context, dftapar_is_included(context, p->a, p->b, &yes, &witness));
  assert_answer(context, p->joint, A_NOT_B, yes, witness, &transcript);
  MUST(context, dftapar_is_equivalent(context, p->a, p->b, &yes, &witness, &in_first));
  assert_true(yes || in_first == (oracle_verdict(p->joint, oracle_run(p->joint, witness)) == 1));
  assert_answer(context, p->joint, JUST_ONE, yes, witness, &transcript);
  MUST(context, dftapar_is_empty(context, p->a, &yes, &witness));
  assert_answer(context, p->alone, IN_A, yes, witness, &transcript);
  MUST(context, dftapar_is_universal(context, p->a, &yes, &witness));
  assert_answer(context, p->alone, NOT_IN_A, yes, witness, &transcript);
  u32 all = (1U << dftapar_count(p->a, DFTAPAR_STATES)) - 1;
  check_overlap(context, p, all);
  check_overlap(context, p, all & 5);
  return transcript.bytes;
}

static void check_questions(const pair *p) {
  for (u32 route = 1; route < ROUTES; route++) {
    dftapar_context *context = context_for(route);
    char *transcripts[2];
    for (u32 i = 0; i < 2; i++) {
      dftapar_set(context, DFTAPAR_THREADS, 1 + 2 * i);
      transcripts[i] = ask_all(context, p);
    }
    assert_string_equal(transcripts[0], transcripts[1]);
    free(transcripts[0]);
    free(transcripts[1]);
    dftapar_context_free(context);
  }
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

static void minimal_results_are_right_and_canonical(void **unused) {
  for_each_pair(check_minimal_results);
}

static void union_intersection_and_trim_are_right(void **unused) {
  for_each_pair(check_nondeterministic_results);
}

static void answers_and_witnesses_are_right(void **unused) {
  for_each_pair(check_questions);
}

static void the_boolean_laws_hold(void **unused) {
  for_each_pair(check_boolean_laws);
}

/* Too large for brute force, but the two routes share nothing up to the last step. */
static void learning_agrees_with_subsets_on_larger_automata(void **unused) {
  u64 seed = 5000;
  u64 largest = 0;
  for (u32 i = 0; i < 60; i++) {
    char *first = NULL;
    u32 groups = 5 + i % 4;
    char *source =
        random_automaton(&seed, (random_shape){groups, groups * (i % 5 ? 1 : 20), 2, 3 * groups, i % 2});
    for (u32 route = 0; route < ROUTES; route += 3) {
      dftapar_context *context = context_for(route);
      dftapar_automaton *a = parse(context, source);
      dftapar_automaton *minimal = apply(context, dftapar_minimise, a);
      largest = MAX(largest, dftapar_count(minimal, DFTAPAR_STATES));
      assert_same_text(context, minimal, &first);
      dftapar_automaton_free(a);
      dftapar_context_free(context);
    }
    free(source);
    free(first);
  }
  assert_true(largest > 64);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(minimal_results_are_right_and_canonical),
      cmocka_unit_test(union_intersection_and_trim_are_right),
      cmocka_unit_test(answers_and_witnesses_are_right),
      cmocka_unit_test(the_boolean_laws_hold),
      cmocka_unit_test(learning_agrees_with_subsets_on_larger_automata),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
