/* The questions and their witnesses by every route, against brute force and on extreme shapes. */
#include "routes.h"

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

static void answers_and_witnesses_are_right(void **unused) {
  for_each_pair(check_questions);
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

static void automata_without_states_finals_or_trees(void **unused) {
  by_every_method(check_degenerate);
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

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(answers_and_witnesses_are_right),
      cmocka_unit_test(automata_without_states_finals_or_trees),
      cmocka_unit_test(deep_trees_print_in_linear_space),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
