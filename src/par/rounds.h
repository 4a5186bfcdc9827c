/* The paper's optimised algorithm, up to the transitions: finds the states Q_d. */
#pragma once

#include "par/construction.h"

typedef struct subset_options {
  bool complete;
  bool natural_order; /* see index_options */
  const u32 *layout;  /* likewise */
  acceptance rule;
  bool stop_at_final; /* end after the round that finds a final state */
  double budget;      /* give up before the estimated nanoseconds pass this; 0 for no budget */
} subset_options;

/* The construction has a scope of its own under `s`, and does not refer to `a`. NULL means that it gave up.
 */
construction *find_states(scope *s, const automaton *a, subset_options options);

/* Places every subset in the construction's store, with set_store_place(). */
typedef void (*subset_supplier)(void *data, construction *c);

/* The same from subsets that are known: it only works out their classes, and the residuals. */
construction *restore_states(scope *s, const automaton *a, subset_options options, u32 states,
                             subset_supplier supply, void *data);
