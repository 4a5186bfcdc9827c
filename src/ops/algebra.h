/* Subsets on demand. The searches that visit only a few subsets, in an order of their own, take single steps
 * here where the engine would evaluate whole rectangles.
 *
 * An element is a hash-consed set of some sort: a subset, a residual of one stage, or a class of one side as
 * a set of ranks. It may be empty. Steps are remembered, and new ones are computed in parallel batches;
 * numbers and `work` do not depend on the thread count. Only serial code calls these functions. */
#pragma once

#include "core/interner.h"
#include "core/pair_map.h"
#include "core/step.h"
#include "par/parallel.h"

enum { SORT_OF_SUBSETS = 0 };

typedef struct element {
  u32 sort, size;
  u64 outline;     /* its words folded into one: a quick way to rule out inclusion */
  u32 left, right; /* what it first came from: a residual and a class, a subset and NONE, or twice NONE */
  u32 uses;        /* of a residual in computed steps */
  const u64 *rows; /* for a much-used residual, each rank's successors as a dense row */
} element;

typedef struct step_request {
  u32 residual, class_element, result;
} step_request;

typedef VECTOR(step_request) request_vector;

typedef struct algebra {
  scope *memory;
  const rule_index *index;
  interner sets; /* a word that names the sort, then the set */
  VECTOR(element) elements;
  pair_map steps, projections;
  double work; /* estimated nanoseconds so far; callers add their own */

  size_t row_words;
  locals steppers;
  VECTOR(struct computed_step) computed;
  word_vector key, labels, ranks;
  accumulator sum;
} algebra;

/* The algebra lives in `s`. */
algebra *algebra_new(scope *s, const rule_index *index);

static inline u32 sort_of_residuals(u32 stage_number) {
  return 1 + stage_number;
}

static inline u32 sort_of_classes(const rule_index *index, u32 side_number) {
  return 1 + index->stage_count + side_number;
}

static inline u32 sort_of_successors(const rule_index *index, u32 stage_number) {
  return index->stages[stage_number].level == 1 ? SORT_OF_SUBSETS : sort_of_residuals(stage_number + 1);
}

/* It moves when an element is added. */
static inline bitset algebra_set(const algebra *al, u32 number) {
  return (bitset){(const word *)interner_key(&al->sets, number) + 1,
                  interner_size(&al->sets, number) / sizeof(word) - 1};
}

static inline bool algebra_is_subset(const algebra *al, u32 small, u32 large) {
  const element *x = &al->elements.at[small];
  const element *y = &al->elements.at[large];
  return x->size <= y->size && !(x->outline & ~y->outline) &&
         bitset_is_subset(algebra_set(al, small), algebra_set(al, large));
}

/* An element that comes from no other. `set` must not be another element's. */
u32 algebra_seed(algebra *al, u32 sort, bitset set);
/* The residual of all the items of a first stage. */
u32 algebra_root(algebra *al, u32 stage_number);
u32 algebra_project(algebra *al, u32 subset, u32 side_number);
void algebra_steps(algebra *al, step_request *requests, size_t count);
u32 algebra_step(algebra *al, u32 residual, u32 class_element);
