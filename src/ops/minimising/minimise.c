#include "ops/minimising/minimise.h"

#include "ops/boolean/combine.h"
#include "ops/minimising/learn.h"
#include "ops/minimising/refine.h"
#include "ops/minimising/subset_graph.h"
#include "ops/textbook.h"
#include "par/listing/epsilon_copies.h"
#include "par/rounds/rounds.h"

#include <math.h>

/* Refining and numbering take about as long again as finding the subsets, which is all that their budget
 * sees. */
#define SUBSET_SHARE 0.5
/* Once the learner is found not to compress. */
#define HOPEFUL_SUBSET_SHARE 8.0
#define BUDGET_GROWTH 2.0
/* Once the subsets pass the limit on states, the learner goes on to this many times their usual budget. It
 * would take far longer to reach the limit itself. */
#define LAST_CHANCE 4.0
#define CELL_COST 100.0
/* A round for each input state, which lets a long deterministic input through at the first attempt. */
#define STATE_COST 3000.0

static subset_options options_for(acceptance rule, bool complete) {
  return (subset_options){.complete = complete || rule == ACCEPT_NONE, .natural_order = true, .rule = rule};
}

/* The paper's route: subsets, then refinement on the product form. */
static automaton *minimise_subsets(scope *s, construction *c, const automaton *like, bool complete) {
  step_graph graph = graph_of_subsets(c);
  automaton *result = graph_quotient(s, &graph, graph_refine(c->memory, &graph, complete), like);
  result->rounds = c->rounds;
  scope_close(c->memory);
  return result;
}

automaton *minimise_by_subsets(scope *s, const automaton *a, acceptance rule, bool complete) {
  return minimise_subsets(s, find_states(s, a, options_for(rule, complete)), a, complete);
}

double attempt_cost(const scope *s, const automaton *a) {
  const tuning *t = &scope_job(s)->tuning;
  return t->skipped_routes ? t->first_attempt : t->first_attempt + CELL_COST * (double)automaton_size(a);
}

minimiser minimiser_start(scope *s, const automaton *a, acceptance rule, bool complete) {
  return (minimiser){s,
                     a,
                     rule,
                     complete,
                     .budget = 2 * attempt_cost(s, a),
                     .head_start = STATE_COST * a->state_count + CELL_COST * estimate_copied_cells(s, a),
                     .last_budget = INFINITY};
}

typedef struct attempt {
  scope *parent; /* of the result */
  minimiser *m;
  double budget;
} attempt;

static void run_subsets(void *data) {
  const attempt *turn = data;
  minimiser *m = turn->m;
  if (!m->rounds) {
    m->subset_memory = scope_open(m->memory);
    m->rounds = rounds_begin(m->subset_memory, m->a, options_for(m->rule, m->complete));
  }
  construction *c = rounds_go_on(m->rounds, turn->budget);
  if (c)
    m->result = minimise_subsets(turn->parent, c, m->a, m->complete);
}

static void drop_subsets(minimiser *m, double last_budget) {
  scope_close(m->subset_memory);
  m->subset_memory = NULL;
  m->rounds = NULL;
  m->last_budget = last_budget;
}

static void try_subsets(scope *s, minimiser *m, double limit) {
  if (scope_job(s)->tuning.skipped_routes & ROUTE_SUBSETS || isfinite(m->last_budget))
    return;
  double share = m->learner && learner_is_behind(m->learner) ? HOPEFUL_SUBSET_SHARE : SUBSET_SHARE;
  attempt turn = {s, m, MIN(share * m->budget, limit) + m->head_start};
  if (!worker_try_route(s->worker, run_subsets, &turn))
    drop_subsets(m, LAST_CHANCE * MAX(SUBSET_SHARE * m->budget, m->head_start));
}

/* Useless states are dropped only now, as a large deterministic input has finished without. */
static void start_learner(minimiser *m) {
  const automaton *trimmed = trim_if_needed(m->memory, m->a);
  if (trimmed != m->a)
    drop_subsets(m, INFINITY);
  m->a = trimmed;
  m->learner = learner_new(m->memory, without_epsilons(m->memory, m->a, LIST_ARGUMENTS));
}

static void run_learner(void *data) {
  const attempt *turn = data;
  minimiser *m = turn->m;
  const automaton *learnt = learn(m->memory, m->learner, turn->budget);
  if (learnt)
    m->result = minimise_by_subsets(turn->parent, learnt, m->rule, m->complete);
}

/* Subsets win when the minimal automaton is about as large as they are, and learning when it is far smaller.
 * Nothing tells which in advance, so they take turns with growing budgets. */
automaton *minimiser_run(scope *s, minimiser *m, double limit) {
  while (!m->result && !m->has_given_up && (!m->learner || m->budget <= BUDGET_GROWTH * limit)) {
    try_subsets(s, m, limit);
    if (m->result)
      break;
    if (!m->learner)
      start_learner(m);
    /* The learner's states are all needed, so if they pass the limit, so would every route's. */
    bool fits = worker_try_route(s->worker, run_learner, &(attempt){s, m, m->budget});
    m->has_given_up = !m->result && (!fits || m->budget >= m->last_budget);
    m->budget *= BUDGET_GROWTH;
  }
  return m->result;
}

automaton *minimise_fastest(scope *s, const automaton *a, acceptance rule, bool complete) {
  minimiser m = minimiser_start(scope_open(s), a, rule, complete);
  if (!minimiser_run(s, &m, INFINITY))
    worker_fail_race(s->worker);
  scope_close(m.memory);
  return m.result;
}

automaton *minimise(scope *s, const automaton *a, acceptance rule, bool complete) {
  u64 method = scope_option(s, DFTAPAR_METHOD);
  if (method == DFTAPAR_METHOD_AUTO)
    return minimise_fastest(s, a, rule, complete);
  if (method == DFTAPAR_METHOD_TEXTBOOK)
    a = determinise_textbook(s, a, false, ACCEPT_ANY);
  return minimise_by_subsets(s, a, rule, complete);
}
