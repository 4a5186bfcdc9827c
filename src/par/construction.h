/* The data of one subset construction, under the paper's names:
 *
 *   Q_d      the family SUBSETS of `store`
 *   Ψ_i^f    the classes of a stage's side that the stage has met: the first `classes_done`
 *   Φ_i      the rest of that side's classes
 *   Z        for each stage, the pairs of a residual and a class of which one is new
 *
 * Classes and residuals are only ever appended, so "new" is a range. After the rounds nothing here changes.
 */
#pragma once

#include "core/index.h"
#include "core/kernels.h"
#include "par/set_store.h"

/* A class Lhsf_i(f,S) is named by the lowest state that has it: 8 bytes, not a bitset of transitions. */
typedef struct class_record {
  _Atomic u32 state; /* relaxed: any state of the class serves until the classes are numbered */
  _Atomic u32 size;  /* relaxed: read only between steps */
} class_record;

/* A value of the class table is a class's number within its side. Until it has one, it is this plus a ticket.
 */
#define NEW_CLASS 0x80000000U

typedef struct new_class {
  class_record record;
  u32 side; /* NONE for a ticket that lost its race */
  u32 tag;
} new_class;

typedef struct side_classes {
  VECTOR(class_record) records; /* by rising state */
  u64 labels;                   /* in all its classes, for cost estimates */
  postings by_rank; /* for the join kernel: the classes that match a label, among the first `indexed` */
  u32 indexed;
} side_classes;

typedef struct stage_progress {
  u32 residuals_done, classes_done;
  postings by_item; /* for the join kernel: the residuals that hold an item, among the first `indexed` */
  u32 indexed;
  double overpaid;  /* by the sliced kernel, for want of an index that a join needs */
  u32 next_waiting; /* in the list of its level */
  bool waiting;     /* it has new residuals or classes */
} stage_progress;

/* One thread's means of reading the labels that a state matches. */
typedef struct label_reader {
  scope *memory;
  accumulator sum;
  word_vector words;
} label_reader;

typedef struct construction {
  scope *memory;
  const rule_index *index;
  kernels kernels;
  set_store *store;
  table *class_table; /* its payload is new_class */
  side_classes *sides;
  stage_progress *stages;
  u8_vector final;     /* for each state that has been classified */
  label_reader reader; /* this and `scratch` are for serial code */
  word_vector scratch;
  u32 rounds;
  u32 stopped_at; /* the lowest final state, if the rounds were told to stop at one; else NONE */
} construction;

static inline u32 residual_family(u32 stage_number) {
  return stage_number + 1;
}

static inline u32 successor_family(const rule_index *index, u32 stage_number) {
  return index->stages[stage_number].level == 1 ? SUBSETS : residual_family(stage_number + 1);
}

static inline u32 construction_states(const construction *c) {
  return set_store_count(c->store, SUBSETS);
}

static inline new_class *new_class_at(const construction *c, u32 value) {
  return (new_class *)c->class_table->payload + (value & ~NEW_CLASS);
}

static inline u32 class_state(const construction *c, u32 side_number, u32 number) {
  return atomic_load_explicit(&c->sides[side_number].records.at[number].state, memory_order_relaxed);
}

static inline u32 class_size(const construction *c, u32 side_number, u32 number) {
  return atomic_load_explicit(&c->sides[side_number].records.at[number].size, memory_order_relaxed);
}

/* Afterwards reading neither allocates nor unwinds. */
void label_reader_start(label_reader *reader, scope *s, const construction *c);
/* The result is valid until the next call. */
bitset read_labels(label_reader *reader, const construction *c, u32 state);

/* The input states of a subset, in rising order, without the completion state. */
void construction_members(scope *s, const construction *c, u32 state, word_vector *scratch,
                          u32_vector *members);
/* The state that a symbol takes these states to, or NONE. */
u32 construction_target(scope *s, const construction *c, u32 symbol_number, const u32 *arguments);
