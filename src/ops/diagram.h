/* A deterministic automaton taken one argument at a time, as minimisation needs it.
 *
 * Its nodes are the states, then for each stage its residuals and its classes. An edge joins a residual and a
 * class to a successor, and a state belongs to at most one class of each stage. Every node is reached by some
 * tree. A diagram is plain data in the scope of whoever fills it. */
#pragma once

#include "core/index.h"

typedef struct diagram {
  const rule_index *index; /* for its stages and chains */
  u32 state_count;
  const u8 *final;
  const u32 *constant_targets; /* for each symbol; NONE for most */
  u32 *starts; /* the first residual of stage i at 2i, its first class at 2i + 1, then the end */
  /* For a class, its states. For another node, the residual and the class of each edge into it. */
  lists incoming;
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

/* Lays out the nodes and begins `incoming`. `counts` has the layout of `starts`, which it becomes. */
void diagram_begin(scope *s, diagram *d, u32 *counts);

static inline void diagram_add_edge(diagram *d, u32 stage_number, u32 residual, u32 class_number,
                                    u32 successor) {
  u32 node = d->index->stages[stage_number].level == 1 ? successor
                                                       : diagram_residual(d, stage_number + 1, successor);
  lists_add(&d->incoming, node, diagram_residual(d, stage_number, residual));
  lists_add(&d->incoming, node, diagram_class(d, stage_number, class_number));
}

/* For each node, one that stands for all those that no context tells from it. Unless `keep_dead`, that is
 * NONE for a node that no context accepts. */
u32 *diagram_refine(scope *s, const diagram *d, bool keep_dead);

/* The automaton of those representatives, with the name and signature of `like`. If the stages take arguments
 * left to right, its numbering and its rules depend only on the language and the signature. */
automaton *diagram_quotient(scope *s, const diagram *d, const u32 *representatives, const automaton *like);
