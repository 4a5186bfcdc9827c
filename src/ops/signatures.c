#include "ops/signatures.h"

#include "core/sort.h"
#include "par/parallel.h"

/* The signatures are checked once a round adds fewer than one in this many. */
enum { STALLED_GROWTH = 16, AHEAD = 24, ROUNDS_A_BIT = 3, SAMPLE_SIZE = 1 << 13 };

typedef struct signer {
  scope *memory;
  const diagram *d;
  /* The runs of the stages by rising level, then of the states, then of the first residuals. Nothing leads to
   * those, so the rounds leave them out. A group reads only the signatures of the others. */
  run_vector runs;
  u32_vector group_ends;
  size_t first_run; /* of the current step */
  u64 *signatures;
  _Atomic u64 *seen;  /* a bit for each state's signature; relaxed, like the two below */
  _Atomic u32 *slots; /* nodes by signature */
  _Atomic bool is_stable;
  u64 seen_mask, slot_mask, sample_mask;
  u32 *representatives;
} signer;

static void end_group(signer *si) {
  vector_push(si->memory, si->group_ends, (u32)si->runs.count);
}

static void cut_runs(signer *si) {
  const diagram *d = si->d;
  u32 *levels = NEW(si->memory, u32, d->index->stage_count);
  for (u32 i = 0; i < d->index->stage_count; i++)
    levels[i] = d->index->stages[i].level - 1;
  lists by_level = lists_invert(si->memory, levels, d->index->stage_count, d->index->max_level);
  for (u32 level = 0; level < d->index->max_level; level++, end_group(si)) {
    span stages = lists_get(&by_level, level);
    for (const u32 *i = stages.at; i < stages.at + stages.count; i++) {
      if (!d->index->stages[*i].is_first)
        diagram_cut(si->memory, d, diagram_residual(d, *i, 0), diagram_class(d, *i, 0), &si->runs);
      diagram_cut(si->memory, d, diagram_class(d, *i, 0), diagram_residual(d, *i + 1, 0), &si->runs);
    }
  }
  diagram_cut(si->memory, d, 0, d->state_count, &si->runs);
  end_group(si);
  for (u32 i = 0; i < d->index->stage_count; i++)
    if (d->index->stages[i].is_first)
      diagram_cut(si->memory, d, diagram_residual(d, i, 0), diagram_class(d, i, 0), &si->runs);
  end_group(si);
}

static void for_groups(signer *si, size_t first, size_t end, task_fn run) {
  si->first_run = first ? si->group_ends.at[first - 1] : 0;
  size_t count = si->group_ends.at[end - 1] - si->first_run;
  double cost =
      count ? diagram_pass_cost(si->d, 0, diagram_node_count(si->d)) * (double)count / (double)si->runs.count
            : 0;
  parallel_for(si->memory, count, cost, run, si);
}

static bool is_final(const diagram *d, u32 node) {
  return node < d->state_count && d->final[node];
}

static void sign_run(void *data, size_t task, worker *self) {
  signer *si = data;
  node_run run = si->runs.at[si->first_run + task];
  const u64 *arcs = si->d->arcs.items;
  u64 *signatures = si->signatures;
  size_t arc = shared_lists_start(&si->d->arcs, run.begin);
  size_t last = shared_lists_start(&si->d->arcs, run.end);
  worker_tick(self, last - arc + 1);
  for (u32 node = run.begin; node < run.end; node++) {
    u64 sum = is_final(si->d, node);
    u64 any = sum;
    for (size_t end = shared_lists_start(&si->d->arcs, node + (size_t)1); arc < end; arc++) {
      prefetch(&signatures[(u32)arcs[MIN(arc + AHEAD, last - 1)]]);
      u64 next = signatures[(u32)arcs[arc]];
      sum += next ? mix(next, high_half(arcs[arc])) : 0;
      any |= next;
    }
    signatures[node] = any ? mix(sum, run.first) | 1 : 0;
  }
}

/* Once there are many signatures, only a sample is noted. */
static void note_run(void *data, size_t task, worker *self) {
  signer *si = data;
  node_run run = si->runs.at[si->first_run + task];
  worker_tick(self, run.end - run.begin);
  for (u32 node = run.begin; node < run.end; node++) {
    u64 place = si->signatures[node] >> 8 & si->seen_mask;
    if (!(si->signatures[node] & si->sample_mask) &&
        !(atomic_load_explicit(&si->seen[place / 64], memory_order_relaxed) & bit_at(place)))
      atomic_fetch_or_explicit(&si->seen[place / 64], bit_at(place), memory_order_relaxed);
  }
}

/* Returns about how many signatures the states have now, given how many they had. */
static u64 run_round(signer *si, u64 known) {
  size_t groups = si->group_ends.count - 1;
  for (size_t group = 0; group < groups; group++)
    for_groups(si, group, group + 1, sign_run);
  u32 sample_bits = MIN(bit_length(known / SAMPLE_SIZE), 31U);
  si->sample_mask = (bit_at(sample_bits) - 1) << 32;
  for_groups(si, groups - 1, groups, note_run);
  u64 count = 0;
  for (size_t i = 0; i <= si->seen_mask / 64; i++)
    count += count_bits(atomic_exchange_explicit(&si->seen[i], 0, memory_order_relaxed));
  return count << sample_bits;
}

static void sort_run(void *data, size_t task, worker *self) {
  const signer *si = data;
  node_run run = si->runs.at[si->first_run + task];
  for (u32 node = run.begin; node < run.end; node++) {
    wide_span arcs = shared_lists_get(&si->d->arcs, node);
    if (arcs.count > 1)
      sort_u64(NULL, arcs.at, arcs.count);
    worker_tick(self, arcs.count + 1);
  }
}

static void clear_slots(void *data, size_t begin, size_t end, worker *self) {
  (void)self;
  const signer *si = data;
  for (size_t i = begin; i < end; i++)
    atomic_store_explicit(&si->slots[i], NONE, memory_order_relaxed);
}

static u32 first_with_signature(signer *si, u32 node) {
  u64 signature = si->signatures[node];
  for (size_t i = signature >> 1 & si->slot_mask;; i = (i + 1) & si->slot_mask) {
    u32 other = atomic_load_explicit(&si->slots[i], memory_order_relaxed);
    if (other == NONE && atomic_compare_exchange_strong_explicit(&si->slots[i], &other, node,
                                                                 memory_order_relaxed, memory_order_relaxed))
      return node;
    if (si->signatures[other] == signature)
      return other;
  }
}

static void group_run(void *data, size_t task, worker *self) {
  signer *si = data;
  node_run run = si->runs.at[si->first_run + task];
  worker_tick(self, run.end - run.begin);
  for (u32 first = run.begin, end = 0; first < run.end; first = end) {
    end = first + MIN(run.end - first, (u32)PREFETCH_BURST);
    for (u32 node = first; node < end; node++)
      prefetch_for_write(&si->slots[si->signatures[node] >> 1 & si->slot_mask]);
    for (u32 node = first; node < end; node++) {
      u32 other =
          atomic_load_explicit(&si->slots[si->signatures[node] >> 1 & si->slot_mask], memory_order_relaxed);
      prefetch(&si->signatures[other == NONE ? node : other]);
    }
    for (u32 node = first; node < end; node++)
      si->representatives[node] = si->signatures[node] ? first_with_signature(si, node) : NONE;
  }
}

/* Takes the next arc that leads to a live node, with that node's representative; UINT64_MAX at the end. */
static u64 next_live_arc(const signer *si, wide_span *arcs) {
  for (; arcs->count; arcs->at++, arcs->count--) {
    u32 successor = si->representatives[(u32)*arcs->at];
    if (successor != NONE) {
      arcs->count--;
      return pack(high_half(*arcs->at++), successor);
    }
  }
  return UINT64_MAX;
}

static bool agrees(const signer *si, node_run run, u32 node, u32 other) {
  if (other != NONE &&
      (other < run.first || other >= run.last || is_final(si->d, node) != is_final(si->d, other)))
    return false;
  wide_span own = shared_lists_get(&si->d->arcs, node);
  wide_span others = other == NONE ? (wide_span){NULL, 0} : shared_lists_get(&si->d->arcs, other);
  for (u64 arc = 0; arc != UINT64_MAX;) {
    arc = next_live_arc(si, &own);
    if (arc != next_live_arc(si, &others))
      return false;
  }
  return true;
}

static void check_run(void *data, size_t task, worker *self) {
  signer *si = data;
  node_run run = si->runs.at[si->first_run + task];
  worker_tick(self,
              shared_lists_start(&si->d->arcs, run.end) - shared_lists_start(&si->d->arcs, run.begin) + 1);
  for (u32 node = run.begin; node < run.end && atomic_load_explicit(&si->is_stable, memory_order_relaxed);
       node++) {
    u32 far = si->representatives[MIN(node + AHEAD, run.end - 1)];
    u32 near = si->representatives[MIN(node + AHEAD / 2, run.end - 1)];
    prefetch(&si->d->arcs.starts[far == NONE ? node : far]);
    prefetch(shared_lists_get(&si->d->arcs, near == NONE ? node : near).at);
    if (si->representatives[node] != node && !agrees(si, run, node, si->representatives[node]))
      atomic_store_explicit(&si->is_stable, false, memory_order_relaxed);
  }
}

/* Groups the nodes by signature, and tells whether no arc splits a group. */
static bool is_stable(signer *si) {
  size_t groups = si->group_ends.count;
  for_groups(si, groups - 1, groups, sign_run);
  parallel_ranges(si->memory, si->slot_mask + 1, 1, clear_slots, si);
  for_groups(si, 0, groups, group_run);
  atomic_store_explicit(&si->is_stable, true, memory_order_relaxed);
  for_groups(si, 0, groups, check_run);
  return atomic_load_explicit(&si->is_stable, memory_order_relaxed);
}

/* In a complete diagram, the dead nodes of one kind and stage are all alike. */
static void revive(const signer *si) {
  u32 dead = NONE;
  for (const node_run *run = si->runs.at; run < vector_end(si->runs); run++) {
    dead = run->begin == run->first ? NONE : dead;
    for (u32 node = run->begin; node < run->end; node++)
      if (si->representatives[node] == NONE)
        si->representatives[node] = dead = dead == NONE ? node : dead;
  }
}

bool refine_by_signatures(scope *s, const diagram *d, bool keep_dead, u32 *representatives) {
  u32 nodes = diagram_node_count(d);
  signer si = {.memory = scope_open(s), .d = d, .representatives = representatives};
  si.signatures = NEW_ZEROED(si.memory, u64, nodes);
  si.seen_mask = MIN(((u64)64 << bit_length(d->state_count)), (u64)16 * SAMPLE_SIZE) - 1;
  si.seen = NEW_ZEROED(si.memory, _Atomic u64, si.seen_mask / 64 + 1);
  si.slot_mask = ((u64)1 << bit_length(nodes + (u64)nodes / 2)) - 1;
  si.slots = NEW(si.memory, _Atomic u32, si.slot_mask + 1);
  cut_runs(&si);
  for_groups(&si, 0, si.group_ends.count - 1, sort_run);
  bool is_done = false;
  for (u64 round = 0, known = 0, next_check = 0;
       !is_done && round <= ROUNDS_A_BIT * (bit_length(known) + (u64)1); round++) {
    u64 count = run_round(&si, known);
    if (count <= known + known / STALLED_GROWTH && round >= next_check) {
      is_done = is_stable(&si);
      next_check = round + round / 4 + 2;
    }
    known = count;
  }
  if (is_done && keep_dead)
    revive(&si);
  scope_close(si.memory);
  return is_done;
}
