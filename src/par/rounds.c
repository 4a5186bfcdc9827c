#include "par/rounds.h"

#include "core/step.h"
#include "par/evaluator.h"
#include "par/phi.h"

#define MAX_TILE_COST 2e6
#define ROUND_COST 1000.0

typedef struct rounds {
  construction *c;
  scope *temporary;
  subset_options options;
  final_test test;
  locals groupers, evaluators;
  plan plan;
  u32 *waiting; /* for each level, the first stage with new residuals or classes */
  u32_vector grown_sides;
  double spent;
} rounds;

static void mark_waiting(rounds *r, u32 stage_number) {
  stage_progress *progress = &r->c->stages[stage_number];
  if (progress->waiting)
    return;
  u32 *head = &r->waiting[r->c->index->stages[stage_number].level];
  progress->waiting = true;
  progress->next_waiting = *head;
  *head = stage_number;
}

static void commit(rounds *r) {
  set_store *store = r->c->store;
  set_store_commit(store);
  for (size_t i = 0; i < store->grown.count; i++)
    if (store->grown.at[i] != SUBSETS)
      mark_waiting(r, store->grown.at[i] - residual_family(0));
}

/* Q_d starts with the constants' targets, and each symbol with the residual of all its rules. */
static void seed(rounds *r, bool with_constants) {
  construction *c = r->c;
  set_batch batch = {0};
  for (const chain *ch = c->index->chains; ch < c->index->chains + c->index->symbol_count; ch++) {
    if (ch->targets.count && with_constants)
      set_batch_add(r->temporary, &batch, SUBSETS, ch->targets);
    if (ch->first_stage != NONE) {
      stage_all_items(c->memory, &c->index->stages[ch->first_stage], &c->scratch);
      set_batch_add(r->temporary, &batch, residual_family(ch->first_stage), vector_bitset(c->scratch));
    }
  }
  set_store_insert(c->store, &batch, c->memory->worker);
  commit(r);
}

/* Φ_i: the classes of the new states that Ψ_i lacks. Returns the lowest new final state, or NONE. */
static u32 find_phi(rounds *r) {
  const rule_index *index = r->c->index;
  r->spent +=
      ROUND_COST + classes_state_cost(index) * (double)(construction_states(r->c) - r->c->final.count);
  u32 lowest_final = add_phi(r->c, &r->groupers, &r->test, &r->grown_sides);
  for (size_t i = 0; i < r->grown_sides.count; i++) {
    span stages = lists_get(&index->stages_by_side, r->grown_sides.at[i]);
    for (size_t k = 0; k < stages.count; k++)
      mark_waiting(r, stages.at[k]);
  }
  return lowest_final;
}

/* Z, for the stages that have `level` arguments left: all residuals by Φ_i, and new residuals by Ψ_i. */
static void plan_z(rounds *r, u32 level) {
  construction *c = r->c;
  plan_clear(&r->plan);
  for (u32 number = r->waiting[level]; number != NONE; number = c->stages[number].next_waiting) {
    stage_progress *progress = &c->stages[number];
    u32 residuals = set_store_count(c->store, residual_family(number));
    range psi = {0, progress->classes_done};
    range phi = {psi.end, (u32)c->sides[c->index->stages[number].side].records.count};
    plan_add(r->temporary, &r->plan, c, number, (range){0, residuals}, phi, TILE_JOIN_BY_CLASS);
    plan_add(r->temporary, &r->plan, c, number, (range){progress->residuals_done, residuals}, psi,
             TILE_JOIN_BY_RESIDUAL);
    progress->residuals_done = residuals;
    progress->classes_done = phi.end;
    progress->waiting = false;
  }
  r->waiting[level] = NONE;
  r->spent += r->plan.cost;
}

static void discover_tile(void *data, size_t number, worker *self) {
  const rounds *r = data;
  tile t = plan_tile(&r->plan, number);
  (t.kernel == TILE_SLICED ? sliced_discover : join_discover)(r->c, locals_get(&r->evaluators, self), &t);
  job_advance(self->job, 1);
}

/* Rhs of every tuple in the plan, added to Q_d or to the next stage's residuals. */
static void add_rhs(rounds *r, u32 level) {
  job *job = scope_job(r->temporary);
  if (r->plan.rectangles.count == 0)
    return;
  double tile_cost = MIN(r->plan.cost / (16.0 * job->threads), MAX_TILE_COST);
  plan_cut(&r->plan, r->c, MAX(tile_cost, job->tuning.min_tile_cost), 1e18);
  job_expect(job, level == 1 ? (double)r->plan.tile_count : 0);
  parallel_for(r->temporary, r->plan.tile_count, r->plan.cost, discover_tile, r);
  commit(r);
}

/* Returns false if the budget runs out. */
static bool run_rounds(rounds *r) {
  construction *c = r->c;
  job *job = scope_job(c->memory);
  seed(r, true);
  while (c->final.count < construction_states(c)) {
    job->round = ++c->rounds;
    job_expect(job, 0);
    u32 lowest_final = find_phi(r);
    if (r->options.stop_at_final && lowest_final != NONE) {
      c->stopped_at = lowest_final;
      break;
    }
    for (u32 level = c->index->max_level; level > 0; level--) {
      plan_z(r, level);
      if (r->options.budget > 0 && r->spent > r->options.budget)
        return false;
      add_rhs(r, level);
    }
  }
  return true;
}

static rounds start_rounds(scope *s, const automaton *a, subset_options options) {
  scope *memory = scope_open(s);
  construction *c = NEW_ZEROED(memory, construction, 1);
  const rule_index *index =
      index_build(memory, a, (index_options){options.complete, options.natural_order, options.layout});
  c->memory = memory;
  c->index = index;
  c->store = set_store_new(memory, residual_family(index->stage_count), index->first_set_place / 64);
  c->kernels = kernels_for((dftapar_kernel)scope_option(s, DFTAPAR_KERNEL));
  c->class_table = table_new(memory, sizeof(new_class));
  c->sides = NEW_ZEROED(memory, side_classes, index->side_count);
  c->stages = NEW_ZEROED(memory, stage_progress, index->stage_count);
  c->stopped_at = NONE;
  worker_count_states(s->worker, 0);

  rounds r = {.c = c, .temporary = scope_open(memory), .options = options, .test = {.rule = options.rule}};
  r.groupers = locals_new(r.temporary, sizeof(grouper));
  r.evaluators = locals_new(r.temporary, sizeof(evaluator));
  r.waiting = scope_nones(r.temporary, index->max_level + 1);
  r.test.first = index_final_places(r.temporary, index, a->final, FINAL);
  if (options.rule != ACCEPT_ANY && options.rule != ACCEPT_NONE)
    r.test.second = index_final_places(r.temporary, index, a->final, FINAL_IN_SECOND);
  for (u32 q = 0; q < a->state_count; q++)
    r.test.first_count += a->final[q] & FINAL;
  return r;
}

construction *find_states(scope *s, const automaton *a, subset_options options) {
  job_phase(scope_job(s), "states");
  rounds r = start_rounds(s, a, options);
  bool finished = run_rounds(&r);
  scope_close(finished ? r.temporary : r.c->memory);
  return finished ? r.c : NULL;
}

construction *restore_states(scope *s, const automaton *a, subset_options options, u32 states,
                             subset_supplier supply, void *data) {
  job_phase(scope_job(s), "load");
  rounds r = start_rounds(s, a, options);
  construction *c = r.c;
  worker_note_states(s->worker, states);
  set_store_expect(c->store, states);
  supply(data, c);
  seed(&r, false);
  find_phi(&r);
  for (u32 level = c->index->max_level; level > 1; level--) {
    plan_z(&r, level);
    add_rhs(&r, level);
  }
  for (u32 i = 0; i < c->index->stage_count; i++) {
    c->stages[i].residuals_done = set_store_count(c->store, residual_family(i));
    c->stages[i].classes_done = (u32)c->sides[c->index->stages[i].side].records.count;
  }
  scope_close(r.temporary);
  return c;
}
