/* Works out the classes Lhsf_i(f,S) of states, for all sides at once.
 *
 * A task first groups its own states, so a side with few classes costs the shared table one visit a task, not
 * one a state. Only the groups then go to the table, in batches. */
#pragma once

#include "core/support/interner.h"
#include "par/rounds/construction.h"

typedef struct class_group {
  u64 hash;
  u32 side;
  u32 state, size; /* the lowest member, and how many there are */
  u32 number;      /* of its class within the side, or NONE */
} class_group;

/* One thread's scratch space; use it through `locals`. */
typedef struct grouper {
  scope *memory;
  label_reader reader;
  struct projection {
    word *words; /* one that names the side, then room for all its words */
    size_t count;
    u64 label_total; /* in the classes that this thread has just founded */
  } * projections;   /* for each side */
  u32 *touched;
  interner keys;
  interner outlines; /* see phi.c */
  word_vector outline;
  u64_vector outline_groups;  /* packed: the lowest state, and how many there are */
  VECTOR(class_group) groups; /* numbered as in `keys` */
  u64_vector memberships;     /* packed group and state, by rising state */
} grouper;

/* Starts afresh with no groups. */
void grouper_start(grouper *g, const construction *c);
/* Adds `size` states with these labels to their group in each side that they meet and that is not swept. The
 * lowest is `state`, which is higher than those before. */
void grouper_add(grouper *g, const construction *c, bitset labels, u32 state, u32 size,
                 bool list_memberships);

enum { BATCH_GROUPS = 128 };

/* Sets the numbers of up to BATCH_GROUPS groups, and returns how many have none. During a round the caller is
 * inside the class table. */
size_t grouper_find(grouper *g, const construction *c, size_t first, size_t end);
/* Returns the number of the group's class, which is `fresh` if that had to be inserted. From inside the
 * table. */
u32 grouper_intern(grouper *g, const construction *c, size_t group, u32 fresh);
bitset grouper_labels(const grouper *g, size_t group);

/* An estimate of what grouping one state costs, in nanoseconds. */
double classes_state_cost(const rule_index *index);
