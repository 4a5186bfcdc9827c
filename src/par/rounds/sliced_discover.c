/* The sliced kernel in the rounds. It applies each residual to a block of classes, and takes to the shared
 * store only the keys that the thread has not met lately. With a map tree, a residual sees only the lanes
 * that its parent passes on. */
#include "par/rounds/lanes.h"
#include "par/rounds/map_tree.h"

static void take_misses(sliced_run *run, const u16 *misses, u32 count) {
  evaluator *e = run->e;
  lanes_add_keys(run, misses, count);
  if (e->batch.entries.count >= BATCH_SETS)
    insert_successors(e->memory, run->c, run->t->stage, &e->batch);
}

static void apply_directly(sliced_run *run, _Atomic u8 *seen, u32 count) {
  u16 misses[LANES];
  for (u32 row = 0; row < run->rows; row++) {
    lanes_combine(run, row);
    lanes_gather(run, row);
    take_misses(run, misses, run->kernels->sift_direct(seen, run->keys, count, misses));
  }
}

static bool any_lane(const u64 lanes[ROW_WORDS]) {
  u64 any = 0;
  for (u32 k = 0; k < ROW_WORDS; k++)
    any |= lanes[k];
  return any != 0;
}

static void apply_maps(sliced_run *run) {
  const map_tree *tree = run->t->tree;
  u64 passed[MAX_TILE_RESIDUALS][ROW_WORDS];
  u16 misses[LANES];
  for (u32 i = 0; i < run->rows; i++) {
    map_node node = tree ? tree->nodes[i] : (map_node){run->t->residuals.begin + i, NONE, 0};
    if (node.parent == NONE)
      memset(passed[i], 0xff, sizeof passed[i]);
    else
      memcpy(passed[i], passed[node.parent], sizeof passed[i]);
    if (!any_lane(passed[i]))
      continue;
    lanes_combine(run, node.residual - run->t->residuals.begin);
    lanes_gather(run, node.residual - run->t->residuals.begin);
    take_misses(run, misses,
                run->kernels->sift(&run->e->slicer->successors.cache, run->keys, &run->masks, node.mark,
                                   passed[i], misses));
  }
}

static void apply_to_all(sliced_run *run) {
  _Atomic u8 *seen = run->c->stages[run->t->stage].seen;
  u32 states[LANES];
  for (u32 first = run->t->classes.begin, count = 0; first < run->t->classes.end; first += count) {
    count = lanes_states(run, first, states);
    lanes_load(run, states, count);
    if (seen)
      apply_directly(run, seen, count);
    else
      apply_maps(run);
  }
}

/* Leaves the root's keys for a block of states in `keys`, and lists the lanes whose keys are new. */
static u32 pass_root(sliced_run *run, const u32 *states, u32 count, u64 *keys, u16 *passed) {
  const map_tree *tree = run->t->tree;
  u64 lanes[ROW_WORDS];
  memset(lanes, 0xff, sizeof lanes);
  lanes_load(run, states, count);
  run->kernels->combine(tree->root_program.at, tree->root_words, run->columns, keys, &run->masks);
  run->kernels->gather(tree->root_program.at, tree->root_words, keys);
  return run->kernels->sift(&run->e->slicer->roots.cache, keys, &run->masks, 0, lanes, passed);
}

/* `answers` has a key of the root in each of its first `count` lanes. */
static void apply_to_answers(sliced_run *run, u64 *answers, u32 count) {
  u32 words = run->t->tree->root_words;
  for (size_t k = 0; k < words; k++)
    for (u32 lane = count; lane < LANES; lane++)
      answers[k * MATRIX_WORDS + lane_offset(lane)] = 0;
  run->kernels->transpose(answers, words);
  u64 *labels = run->columns;
  run->columns = answers;
  apply_maps(run);
  run->columns = labels;
}

/* What the root passes is gathered into full blocks again. */
static void apply_below_root(sliced_run *run) {
  const map_tree *tree = run->t->tree;
  size_t words = tree->root_words;
  for (u32 row = 0; row < run->rows; row++)
    run->programs[row] = tree->code.at + tree->starts[row];
  lanes_prepare_cache(run, &run->e->slicer->roots, tree->root_words, 0);
  u64 *keys = lanes_matrices(run, &run->e->slicer->root_keys, 2 * words);
  u64 *answers = keys + words * MATRIX_WORDS;
  u32 states[LANES];
  u16 passed[LANES];
  u32 waiting = 0;
  for (u32 first = run->t->classes.begin, count = 0; first < run->t->classes.end; first += count) {
    count = lanes_states(run, first, states);
    for (u32 i = 0, end = pass_root(run, states, count, keys, passed); i < end; i++) {
      for (size_t k = 0; k < words; k++)
        answers[k * MATRIX_WORDS + lane_offset(waiting)] = keys[k * MATRIX_WORDS + lane_offset(passed[i])];
      if (++waiting == LANES)
        apply_to_answers(run, answers, LANES);
      waiting %= LANES;
    }
  }
  if (waiting)
    apply_to_answers(run, answers, waiting);
}

void sliced_discover(const construction *c, evaluator *e, const tile *t) {
  sliced_run run;
  bool is_direct = c->stages[t->stage].seen;
  bool has_root = !is_direct && t->tree && t->tree->root_words;
  sliced_run_start(&run, c, e, t, has_root ? NULL : program_compile);
  if (!is_direct)
    lanes_prepare_cache(&run, &e->slicer->successors, run.words, 0);
  (has_root ? apply_below_root : apply_to_all)(&run);
  insert_successors(e->memory, c, t->stage, &e->batch);
}
