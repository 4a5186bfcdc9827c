/* Which states of a second automaton cover those of a first, by simulation. */
#pragma once

#include "ops/simulation/simulation.h"

typedef struct cover {
  scope *memory;
  const automaton *both; /* side by side */
  u32 first_states;
  simulation *downward, *upward; /* NULL until they are begun */
  bool is_ready;                 /* `upward` is final */
} cover;

/* It lives in `s`. The automata have no epsilon rules. */
cover *cover_new(scope *s, const automaton *a, const automaton *b);

/* Each of these two works on until its total passes `budget` nanoseconds, and is false until it is done. */

/* Whether each final state of the first is simulated downward by one of the second, which proves inclusion.
 */
bool cover_proves_inclusion(cover *c, double budget);
/* Works out the upward simulation. */
bool cover_prepare(cover *c, double budget);

/* Whether the second automaton accepts a tree that reaches these states, numbered as in `both`, in each
 * context in which the first accepts `state`. A search for a difference can then drop the pair. `c` may be
 * NULL. */
bool is_covered(const cover *c, u32 state, bitset reached);
