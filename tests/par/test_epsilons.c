/* An automaton with epsilon rules against one in which the test has copied them out. */
#include "pairs.h"

enum { CASES = 250, MOST_STATES = 12 };

typedef struct copier {
  const dftapar_automaton *from;
  dftapar_builder *to;
  bool reaches[MOST_STATES][MOST_STATES];
} copier;

static bool copy_rule(void *self, u32 symbol_number, size_t arity, const u32 *const *arguments,
                      const size_t *sizes, u32 target) {
  const copier *c = self;
  const char *names[ORACLE_ARITY][MOST_STATES];
  const char *const *lists[ORACLE_ARITY];
  for (size_t i = 0; i < arity; i++) {
    lists[i] = names[i];
    for (size_t k = 0; k < sizes[i]; k++)
      names[i][k] = c->from->state_names[arguments[i][k]];
  }
  for (u32 q = 0; q < c->from->state_count; q++)
    if (c->reaches[target][q])
      assert_int_equal(dftapar_add_product(c->to, dftapar_symbol_name(c->from, symbol_number, NULL), arity,
                                           lists, sizes, c->from->state_names[q]),
                       DFTAPAR_OK);
  return true;
}

/* Makes the automaton with epsilon rules, and then its copy. The last states occur in no other rule. */
static void make_twins(dftapar_context *context, u64 *seed, u32 number, dftapar_automaton *twins[2]) {
  u32 states = 2 + draw(seed, 4);
  u32 all = states + draw(seed, 6);
  char *source =
      random_automaton(seed, (random_shape){states, states, 1 + number % 2, 2 * states, number % 3 == 0});
  text t = {0};
  char *finals = strstr(source, "\nFinal");
  text_write(&t, source, (size_t)(finals - source));
  text_add(&t, " q[0--%u]", all - 1);
  text_write(&t, finals, strlen(finals));
  free(source);
  dftapar_automaton *plain = parse(context, t.bytes);
  copier c = {plain};
  for (u32 q = 0; q < all; q++)
    c.reaches[q][q] = true;
  for (u32 i = 1 + draw(seed, all + 2); i--;) {
    u32 from = draw(seed, all);
    u32 to = draw(seed, all);
    c.reaches[from][to] = true;
    text_add(&t, "(q%u) -> q%u\n", from, to);
  }
  for (u32 i = 0; i < all * all * all; i++)
    c.reaches[i / all % all][i % all] |=
        c.reaches[i / all % all][i / all / all] && c.reaches[i / all / all][i % all];
  twins[0] = parse_owned(context, t.bytes);
  dftapar_context *building = new_context(1); /* the walk's own is busy */
  MUST(building, dftapar_builder_new(building, "random", &c.to));
  for (u32 q = 0; q < all; q++)
    MUST(context, dftapar_add_state(c.to, plain->state_names[q], plain->final[q]));
  for (u32 i = 0; i < plain->symbol_count; i++)
    MUST(context, dftapar_add_symbol(c.to, plain->symbols[i].name, plain->symbols[i].arity));
  MUST(context, dftapar_each_transition(context, plain, copy_rule, &c));
  MUST(context, dftapar_build(c.to, &twins[1]));
  dftapar_builder_free(c.to);
  dftapar_context_free(building);
  dftapar_automaton_free(plain);
}

static void assert_same_counts(dftapar_context *context, const dftapar_automaton *a,
                               const dftapar_automaton *b) {
  const char *counts[2];
  char copies[2][32];
  MUST(context, dftapar_count_transitions(context, b, &counts[0], &counts[1]));
  for (size_t i = 0; i < 2; i++)
    snprintf(copies[i], sizeof copies[i], "%s", counts[i]);
  assert_counts(context, a, b->state_count, dftapar_count(b, DFTAPAR_FINAL_STATES), copies[0], copies[1]);
  assert_int_equal(dftapar_count(a, DFTAPAR_PRODUCT_TRANSITIONS), strtoull(copies[0], NULL, 10));
}

static dftapar_automaton *reloaded(dftapar_context *context, const dftapar_automaton *a) {
  text file = {0};
  dftapar_automaton *again = NULL;
  MUST(context, dftapar_write(context, a, DFTAPAR_FORMAT_BINARY, text_write, &file));
  MUST(context, dftapar_parse(context, file.bytes, file.size, "file", NULL, &again));
  free(file.bytes);
  return again;
}

/* Each state has the subset that the oracle gives the trees that reach it. */
static void check_subsets(dftapar_context *context, const dftapar_automaton *d, const pair *p) {
  oracle *o = oracle_new(context, (const dftapar_automaton *[]){p->b, d}, 2, MAX_TUPLES);
  for (u32 q = 0; q < d->state_count; q++) {
    bool yes = false;
    dftapar_tree *witness = NULL;
    MUST(context, dftapar_overlap(context, d, &q, 1, &yes, &witness));
    const configuration *reached = &o->configurations[oracle_run(o, witness)];
    assert_true(has_bit(reached->reached[1].bits, q));
    u32 members[MOST_STATES];
    size_t count = 0;
    MUST(context, dftapar_subset(context, d, q, members, MOST_STATES, &count));
    u64 subset = 0;
    while (count)
      subset |= bit_at(members[--count]);
    assert_int_equal(subset, reached->reached[0].bits[0]);
    dftapar_tree_free(witness);
  }
  oracle_free(o);
}

static void check_targets(dftapar_context *context, const dftapar_automaton *a, const oracle *o, u32 number) {
  for (const oracle_rule *rule = o->rules; rule && rule < o->rules + o->rule_count; rule++) {
    if (rule->automaton != number)
      continue;
    u32 arguments[ORACLE_ARITY];
    for (size_t i = 0; i < o->symbols[rule->symbol].arity; i++)
      arguments[i] = (u32)__builtin_ctzll(rule->arguments[i].bits[0]);
    u32 lowest = NONE;
    for (const oracle_rule *other = o->rules; other < o->rules + o->rule_count; other++) {
      bool fires = other->automaton == number && other->symbol == rule->symbol;
      for (size_t i = 0; i < o->symbols[rule->symbol].arity && fires; i++)
        fires = has_bit(other->arguments[i].bits, arguments[i]);
      lowest = fires ? MIN(lowest, other->target) : lowest;
    }
    u32 target = NONE;
    MUST(context, dftapar_find_transition(
                      context, a,
                      dftapar_find_symbol(a, o->symbols[rule->symbol].name, o->symbols[rule->symbol].arity),
                      arguments, &target));
    assert_int_equal(target, lowest);
  }
}

static void check_determinising(const pair *p) {
  for (u32 variant = 0; variant < 4; variant++) {
    dftapar_context *context = new_context(1 + variant % 2 * 2);
    force_parallel(context);
    if (variant == 3)
      force_shortcuts(context);
    context->job.tuning.kernel = variant ? KERNEL_SLICED : KERNEL_JOIN;
    dftapar_set(context, DFTAPAR_COMPLETE, variant == 1);
    dftapar_set(context, DFTAPAR_DONT_CARE, variant == 2);
    dftapar_automaton *made[] = {apply(context, dftapar_determinise, p->a),
                                 apply(context, dftapar_determinise, p->b), NULL};
    made[2] = reloaded(context, made[0]);
    assert_same_counts(context, made[0], made[1]);
    assert_language(context, made[0], p->b, NULL, IN_A, false);
    check_subsets(context, made[variant % 2 * 2], p);
    oracle *o = oracle_new(context, (const dftapar_automaton *[]){made[0]}, 1, MAX_TUPLES);
    if (made[0]->state_count <= 64)
      check_targets(context, made[2], o, 0);
    oracle_free(o);
    for (size_t i = 0; i < LENGTH(made); i++)
      dftapar_automaton_free(made[i]);
    dftapar_context_free(context);
  }
}

static void check_the_rest(const pair *p) {
  dftapar_context *context = new_context(1);
  dftapar_automaton *stored = reloaded(context, p->a);
  assert_same_counts(context, stored, p->b);
  assert_language(context, stored, p->b, NULL, IN_A, false);
  check_targets(context, stored, p->joint, 1);
  dftapar_automaton *reduced = apply(context, dftapar_reduce, stored);
  assert_language(context, reduced, p->b, NULL, IN_A, false);
  char *minimal = NULL;
  assert_same_text(context, apply(context, dftapar_minimise, p->b), &minimal);
  text transcript = {0};
  for (u32 route = 0; route < 4; route++) {
    dftapar_set(context, DFTAPAR_METHOD, route % 3);
    context->job.tuning.skipped_routes = route == 3 ? ROUTE_SUBSETS | ROUTE_ANTICHAINS : 0;
    assert_same_text(context, apply(context, dftapar_minimise, p->a), &minimal);
    assert_equivalent(context, p->a, p->b);
    bool yes = false;
    dftapar_tree *witness = NULL;
    MUST(context, dftapar_is_empty(context, p->a, &yes, &witness));
    assert_answer(context, p->joint, A_AND_B, yes, witness, &transcript);
    MUST(context, dftapar_is_universal(context, p->a, &yes, &witness));
    assert_answer(context, p->joint, 1, yes, witness, &transcript);
  }
  free(transcript.bytes);
  free(minimal);
  dftapar_automaton_free(reduced);
  dftapar_automaton_free(stored);
  dftapar_context_free(context);
}

static void for_each_twin(void (*check)(const pair *)) {
  dftapar_context *context = new_context(1);
  u64 seed = 11;
  for (u32 done = 0; done < CASES;) {
    dftapar_automaton *twins[2];
    make_twins(context, &seed, done, twins);
    done += check_pair(context, twins[0], twins[1], check);
  }
  dftapar_context_free(context);
}

static void subsets_are_closed(void **unused) {
  for_each_twin(check_determinising);
}

static void other_calls_see_the_copies(void **unused) {
  for_each_twin(check_the_rest);
}

/* Each of these rules would be copied for all later states: 200 million in all. */
static void a_long_closure_is_not_copied(void **unused) {
  enum { STATES = 20000 };
  dftapar_context *context = new_context(2);
  dftapar_set(context, DFTAPAR_MAX_MEMORY, 100 << 20);
  text t = {0};
  text_add(&t, "States Final States j%u Transitions x -> w0\n", STATES);
  for (u32 i = 0; i < STATES; i++)
    text_add(&t, "a(w%u) -> w%u\n(w%u) -> j%u\n(j%u) -> j%u\n", i, i + 1, i + 1, i, i, i + 1);
  dftapar_automaton *a = parse_owned(context, t.bytes);
  assert_int_equal(dftapar_count(a, DFTAPAR_RULES_AS_WRITTEN), 3 * STATES + 1);
  bool yes = true;
  MUST(context, dftapar_is_empty(context, a, &yes, NULL));
  assert_true(!yes && accepts_text(context, a, "a(a(x))") && !accepts_text(context, a, "x"));
  dftapar_automaton *d = apply(context, dftapar_determinise, a);
  assert_counts(context, d, STATES + 1, STATES, "20001", "20001");
  size_t members = 0;
  MUST(context, dftapar_subset(context, d, 1, NULL, 0, &members));
  assert_int_equal(members, STATES + 2);
  dftapar_automaton_free(d);
  dftapar_automaton_free(a);
  dftapar_context_free(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(subsets_are_closed),
      cmocka_unit_test(other_calls_see_the_copies),
      cmocka_unit_test(a_long_closure_is_not_copied),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
