#include "ops/minimise.h"

#include "ops/combine.h"
#include "ops/learn.h"
#include "ops/textbook.h"
#include "par/class_sets.h"
#include "par/epsilon_copies.h"
#include "par/product_table.h"
#include "par/rounds.h"

#include <math.h>

/* Refining and numbering take several times as long as finding the subsets, which is all that their budget
 * sees. */
#define SUBSET_SHARE 0.25
#define BUDGET_GROWTH 3.0
#define CELL_COST 100.0
/* A round for each input state, which lets a long deterministic input through at the first attempt. */
#define STATE_COST 3000.0

typedef struct edge_copier {
  diagram *d;
  u32 stage;
} edge_copier;

static void copy_edges(void *data, const edge *edges, size_t count, worker *self) {
  (void)self;
  const edge_copier *copier = data;
  for (size_t i = 0; i < count; i++)
    diagram_add_edge(copier->d, copier->stage, edges[i].residual, edges[i].class_number, edges[i].successor);
}

static void copy_classes(scope *s, diagram *d, u32 stage_number, const class_sets *classes) {
  const u32 *labels = classes->labels[d->index->stages[stage_number].side];
  u32 first = diagram_class(d, stage_number, 0);
  for (u32 i = 0; first + i < diagram_residual(d, stage_number + 1, 0); i++) {
    span states =
        labels[i] < d->state_count ? (span){&labels[i], 1} : classes->sets[labels[i] - d->state_count];
    for (size_t k = 0; k < states.count; k++)
      lists_add(&d->incoming, first + i, states.at[k]);
    scope_tick(s, states.count);
  }
}

static diagram diagram_of_subsets(construction *c) {
  scope *s = c->memory;
  const product_table *table = product_table_build(c, true);
  class_sets classes = class_sets_build(s, c, false);
  locals evaluators = locals_new(s, sizeof(evaluator));
  u32 *counts = NEW(s, u32, 2 * (size_t)c->index->stage_count + 1);
  for (size_t i = 0; i < c->index->stage_count; i++) {
    counts[2 * i] = c->stages[i].residuals_done;
    counts[2 * i + 1] = c->stages[i].classes_done;
  }
  diagram d = {.index = c->index,
               .state_count = construction_states(c),
               .final = c->final.at,
               .constant_targets = table->constant_targets};
  diagram_begin(s, &d, counts);
  do {
    for (u32 i = 0; i < c->index->stage_count; i++) {
      product_table_visit(s, table, &evaluators, i, false, copy_edges, &(edge_copier){&d, i});
      copy_classes(s, &d, i, &classes);
    }
  } while (lists_again(s, &d.incoming));
  return d;
}

/* The paper's route: subsets, then refinement on the product form. NULL if the budget, unless it is 0, is too
 * small. */
static automaton *minimise_by_subsets(scope *s, const automaton *a, acceptance rule, bool complete,
                                      double budget) {
  subset_options options = {
      .complete = complete || rule == ACCEPT_NONE, .natural_order = true, .rule = rule, .budget = budget};
  construction *c = find_states(s, a, options);
  if (!c)
    return NULL;
  diagram d = diagram_of_subsets(c);
  automaton *result = diagram_quotient(s, &d, diagram_refine(c->memory, &d, complete), a);
  result->rounds = c->rounds;
  scope_close(c->memory);
  return result;
}

double attempt_cost(const scope *s, const automaton *a) {
  const tuning *t = &scope_job(s)->tuning;
  return t->skipped_routes ? t->first_attempt : t->first_attempt + CELL_COST * (double)automaton_size(a);
}

minimiser minimiser_start(scope *s, const automaton *a, acceptance rule, bool complete) {
  const automaton *trimmed = trim_if_needed(s, a);
  return (minimiser){s, trimmed, rule, complete, .budget = 4 * attempt_cost(s, trimmed)};
}

/* Subsets win when the minimal automaton is about as large as they are, and learning when it is far smaller.
 * Nothing tells which in advance, so they take turns with growing budgets. */
automaton *minimiser_run(scope *s, minimiser *m, double limit) {
  for (; !m->result && (!m->learner || m->budget <= BUDGET_GROWTH * limit); m->budget *= BUDGET_GROWTH) {
    if (!(scope_job(s)->tuning.skipped_routes & ROUTE_SUBSETS))
      m->result = minimise_by_subsets(s, m->a, m->rule, m->complete,
                                      SUBSET_SHARE * m->budget + STATE_COST * m->a->state_count);
    if (m->result)
      break;
    if (!m->learner)
      m->learner = learner_new(m->memory, without_epsilons(m->memory, m->a, LIST_ARGUMENTS));
    const automaton *learnt = learn(m->memory, m->learner, m->budget);
    if (learnt)
      m->result = minimise_by_subsets(s, learnt, m->rule, m->complete, 0);
  }
  return m->result;
}

automaton *minimise_fastest(scope *s, const automaton *a, acceptance rule, bool complete) {
  minimiser m = minimiser_start(scope_open(s), a, rule, complete);
  minimiser_run(s, &m, INFINITY);
  scope_close(m.memory);
  return m.result;
}

automaton *minimise(scope *s, const automaton *a, acceptance rule, bool complete) {
  u64 method = scope_option(s, DFTAPAR_METHOD);
  if (method == DFTAPAR_METHOD_AUTO)
    return minimise_fastest(s, a, rule, complete);
  if (method == DFTAPAR_METHOD_TEXTBOOK)
    a = determinise_textbook(s, a, false, ACCEPT_ANY);
  return minimise_by_subsets(s, a, rule, complete, 0);
}
