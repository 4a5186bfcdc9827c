/* A deterministic automaton taken one argument at a time, as minimisation needs it.
 *
 * Its nodes are the states, then for each stage its residuals and its classes. An edge joins a residual and a
 * class to a successor, and a state belongs to at most one class of each stage. Every node is reached by some
 * tree. A diagram is plain data in the scope of whoever fills it. */
#pragma once

#include "core/index.h"
#include "par/shared_lists.h"

typedef struct diagram {
  const rule_index *index; /* for its stages and chains */
  u32 state_count;
  const u8 *final;
  const u32 *constant_targets; /* for each symbol; NONE for most */
  u32 *starts; /* the first residual of stage i at 2i, its first class at 2i + 1, then the end */
  /* An arc is packed from a label and a successor. A residual's labels are classes, a class's are residuals,
   * and a state's are stages, which lead to its classes. */
  shared_lists arcs;
} diagram;

static inline u32 diagram_node_count(const diagram *d) {
  return d->starts[2 * (size_t)d->index->stage_count];
}

static inline u32 diagram_residual(const diagram *d, u32 stage_number, u32 number) {
  return d->starts[2 * (size_t)stage_number] + number;
}

static inline u32 diagram_class(const diagram *d, u32 stage_number, u32 number) {
  return d->starts[2 * (size_t)stage_number + 1] + number;
}

/* The node of a stage's successor. */
static inline u32 diagram_successor(const diagram *d, u32 stage_number, u32 number) {
  return d->index->stages[stage_number].level == 1 ? number : diagram_residual(d, stage_number + 1, number);
}

/* Lays out the nodes and begins `arcs`. `counts` has the layout of `starts`, which it becomes. */
void diagram_begin(scope *s, diagram *d, u32 *counts);

static inline void diagram_add_edge(diagram *d, u32 stage_number, u32 residual, u32 class_number,
                                    u32 successor) {
  u32 nodes[2] = {diagram_residual(d, stage_number, residual), diagram_class(d, stage_number, class_number)};
  for (size_t k = 0; k < 2; k++)
    shared_lists_add(&d->arcs, nodes[k], pack(nodes[1 - k], diagram_successor(d, stage_number, successor)));
}

static inline void diagram_add_member(diagram *d, u32 stage_number, u32 class_number, u32 state) {
  shared_lists_add(&d->arcs, state, pack(stage_number, diagram_class(d, stage_number, class_number)));
}

/* Nodes of one kind and stage that make one parallel task. */
typedef struct node_run {
  u32 begin, end;
  u32 first, last; /* of all the nodes of that kind and stage */
} node_run;

typedef VECTOR(node_run) run_vector;

/* Appends the runs of these nodes, which are all of one kind and stage. */
void diagram_cut(scope *s, const diagram *d, u32 begin, u32 end, run_vector *runs);
/* Roughly, the nanoseconds of a pass over those nodes' arcs. */
double diagram_pass_cost(const diagram *d, u32 begin, u32 end);
