/* Works out the classes Lhsf_i(f,S) of states, for all sides at once.
 *
 * A task first groups its own states, so a side with few classes costs the shared table one visit a task, not
 * one a state. Only the groups then go to the table, in batches. */
#pragma once

#include "core/interner.h"
#include "par/construction.h"

typedef struct class_group {
  u64 hash;
  u32 state, size; /* the lowest member, and how many there are */
  u32 ticket;      /* of its class, or NONE */
} class_group;

/* One thread's scratch space; use it through `locals`. */
typedef struct grouper {
  scope *memory;
  label_reader reader;
  word *projections; /* for each side, a word that names it and then room for all its words */
  size_t *starts;
  u32 *lengths, *touched;
  u64 *label_totals; /* for each side, the labels in the classes that this thread has just founded */
  interner keys;
  VECTOR(class_group) groups; /* numbered as in `keys` */
  u64_vector memberships;     /* packed group and state, by rising state */
} grouper;

/* Groups the states from `begin` to `end` and finds the groups' classes, listing the memberships. It only
 * reads the construction, which is at rest. */
void classes_of_states(const construction *c, grouper *g, u32 begin, u32 end);

/* Which states are final. The bitsets are dense, over places. */
typedef struct final_test {
  acceptance rule;
  const u64 *first, *second;
  u32 first_count;
} final_test;

/* The paper's step from Q_d^new to Φ: classifies the states that are new since the last call, notes which are
 * final, and lists in `grown` the sides that gained classes. Returns the lowest new final state, or NONE.
 * Serial code only. */
u32 classes_add(construction *c, const locals *groupers, const final_test *test, u32_vector *grown);
/* An estimate of what that costs for one state, in nanoseconds. */
double classes_state_cost(const rule_index *index);
