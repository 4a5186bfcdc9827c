/* The paper's optimised algorithm, up to the transitions: finds the states Q_d. */
#pragma once

#include "par/construction.h"

typedef struct subset_options {
  bool complete;
  bool natural_order; /* see index_options */
  const u32 *layout;  /* likewise */
  bool may_sweep;     /* the caller can do without the classes of some sides; see construction.h */
  acceptance rule;
  bool stop_at_final; /* end after the round that finds a final state */
} subset_options;

/* The construction has a scope of its own under `s`, and does not refer to `a`, which may have epsilon rules.
 */
construction *find_states(scope *s, const automaton *a, subset_options options);

/* The same in steps. Going on returns NULL before the estimated nanoseconds, in all, pass `budget`. */
typedef struct rounds rounds;
rounds *rounds_begin(scope *s, const automaton *a, subset_options options);
construction *rounds_go_on(rounds *r, double budget);

/* Appends every subset to the rows, which are empty, or makes them a copy of rows that outlive the
 * construction. */
typedef void (*subset_supplier)(const void *data, set_rows *rows);

/* The same from subsets that are known: it only works out their classes, and the residuals. No side is swept.
 */
construction *restore_states(scope *s, const automaton *a, subset_options options, subset_supplier supply,
                             const void *data);
