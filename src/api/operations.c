/* The public operations and questions. */
#include "api/context.h"
#include "ops/combine.h"
#include "ops/minimise.h"
#include "ops/questions.h"
#include "ops/textbook.h"
#include "par/determinise.h"

/* A unary operation gets its operand twice. */
typedef automaton *(*operation_fn)(scope *s, const automaton *a, const automaton *b);

static dftapar_status operate(dftapar_context *context, operation_fn run, const automaton *a,
                              const automaton *b, automaton **result) {
  if (result)
    *result = NULL;
  API_CALL(context)
  require(context, result != NULL, "there is no place for the result");
  const automaton *first = call_operand(context, a);
  automaton *made = run(context->call, first, b == a ? first : call_operand(context, b));
  worker_count_states(context->job.workers, made->state_count);
  *result = made;
  return call_return(context, made->memory);
}

static bool completes(const scope *s) {
  return scope_option(s, DFTAPAR_COMPLETE) || scope_option(s, DFTAPAR_DONT_CARE);
}

static automaton *subset_automaton(scope *s, const automaton *a, acceptance rule, bool states_only) {
  bool complete = completes(s) || rule == ACCEPT_NONE;
  if (scope_option(s, DFTAPAR_METHOD) == DFTAPAR_METHOD_TEXTBOOK) {
    automaton *result = determinise_textbook(s, a, complete, rule);
    result->states_only = states_only;
    return result;
  }
  transition_form form = scope_option(s, DFTAPAR_DONT_CARE) ? TRANSITIONS_DONT_CARE : TRANSITIONS_PRODUCT;
  return determinise(s, a, (subset_options){.complete = complete, .rule = rule},
                     states_only ? TRANSITIONS_NONE : form);
}

static automaton *run_determinise(scope *s, const automaton *a, const automaton *b) {
  (void)b;
  return subset_automaton(s, a, ACCEPT_ANY, scope_option(s, DFTAPAR_STATES_ONLY));
}

static automaton *run_minimise(scope *s, const automaton *a, const automaton *b) {
  (void)b;
  return minimise(s, a, ACCEPT_ANY, completes(s));
}

static automaton *run_complement(scope *s, const automaton *a, const automaton *b) {
  (void)b;
  if (scope_option(s, DFTAPAR_METHOD) == DFTAPAR_METHOD_AUTO)
    return minimise(s, a, ACCEPT_NONE, completes(s));
  return subset_automaton(s, a, ACCEPT_NONE, false);
}

static automaton *run_difference(scope *s, const automaton *a, const automaton *b) {
  if (scope_option(s, DFTAPAR_METHOD) == DFTAPAR_METHOD_AUTO)
    return minimal_difference(s, a, b, completes(s));
  automaton *both = place_side_by_side(s, a, b);
  both->state_names = united_names(s, a, b);
  return subset_automaton(s, both, ACCEPT_FIRST_ONLY, false);
}

static automaton *run_trim(scope *s, const automaton *a, const automaton *b) {
  (void)b;
  return trim(s, a, true);
}

dftapar_status dftapar_determinise(dftapar_context *context, const dftapar_automaton *a,
                                   dftapar_automaton **result) {
  return operate(context, run_determinise, a, a, result);
}

dftapar_status dftapar_minimise(dftapar_context *context, const dftapar_automaton *a,
                                dftapar_automaton **result) {
  return operate(context, run_minimise, a, a, result);
}

dftapar_status dftapar_complement(dftapar_context *context, const dftapar_automaton *a,
                                  dftapar_automaton **result) {
  return operate(context, run_complement, a, a, result);
}

dftapar_status dftapar_difference(dftapar_context *context, const dftapar_automaton *a,
                                  const dftapar_automaton *b, dftapar_automaton **result) {
  return operate(context, run_difference, a, b, result);
}

dftapar_status dftapar_union(dftapar_context *context, const dftapar_automaton *a, const dftapar_automaton *b,
                             dftapar_automaton **result) {
  return operate(context, unite, a, b, result);
}

dftapar_status dftapar_intersect(dftapar_context *context, const dftapar_automaton *a,
                                 const dftapar_automaton *b, dftapar_automaton **result) {
  return operate(context, intersect, a, b, result);
}

dftapar_status dftapar_trim(dftapar_context *context, const dftapar_automaton *a,
                            dftapar_automaton **result) {
  return operate(context, run_trim, a, a, result);
}

typedef enum question_kind { IS_INCLUDED, IS_EQUIVALENT, IS_EMPTY, IS_UNIVERSAL, OVERLAP } question_kind;

typedef struct question {
  question_kind kind;
  const automaton *a, *b;
  span states;
  bool in_first;
} question;

static tree *find_witness(dftapar_context *context, question *q) {
  scope *s = context->call;
  const automaton *a = call_operand(context, q->a);
  switch (q->kind) {
  case IS_INCLUDED:
    return find_not_included(s, a, call_operand(context, q->b));
  case IS_EQUIVALENT:
    return find_distinguishing(s, a, call_operand(context, q->b), &q->in_first);
  case IS_EMPTY:
    return find_accepted(s, a);
  case IS_UNIVERSAL:
    return find_rejected(s, a);
  default:
    require(context, q->states.at && q->states.count, "no state is given");
    for (size_t i = 0; i < q->states.count; i++)
      require(context, q->states.at[i] < a->state_count, "there is no such state");
    return find_reaching_all(s, a, q->states);
  }
}

static dftapar_status ask(dftapar_context *context, question *q, bool *yes, tree **witness) {
  if (witness)
    *witness = NULL;
  API_CALL(context)
  require(context, yes != NULL, "there is no place for the answer");
  tree *found = find_witness(context, q);
  *yes = (found != NULL) == (q->kind == OVERLAP);
  if (witness)
    *witness = found;
  return call_return(context, witness && found ? found->memory : NULL);
}

dftapar_status dftapar_is_included(dftapar_context *context, const dftapar_automaton *a,
                                   const dftapar_automaton *b, bool *yes, dftapar_tree **witness) {
  return ask(context, &(question){IS_INCLUDED, .a = a, .b = b}, yes, witness);
}

dftapar_status dftapar_is_equivalent(dftapar_context *context, const dftapar_automaton *a,
                                     const dftapar_automaton *b, bool *yes, dftapar_tree **witness,
                                     bool *in_first) {
  question q = {IS_EQUIVALENT, .a = a, .b = b};
  dftapar_status status = ask(context, &q, yes, witness);
  if (in_first)
    *in_first = q.in_first;
  return status;
}

dftapar_status dftapar_is_empty(dftapar_context *context, const dftapar_automaton *a, bool *yes,
                                dftapar_tree **witness) {
  return ask(context, &(question){IS_EMPTY, .a = a}, yes, witness);
}

dftapar_status dftapar_is_universal(dftapar_context *context, const dftapar_automaton *a, bool *yes,
                                    dftapar_tree **witness) {
  return ask(context, &(question){IS_UNIVERSAL, .a = a}, yes, witness);
}

dftapar_status dftapar_overlap(dftapar_context *context, const dftapar_automaton *a, const uint32_t *states,
                               size_t count, bool *yes, dftapar_tree **witness) {
  return ask(context, &(question){OVERLAP, .a = a, .states = {states, count}}, yes, witness);
}

dftapar_status dftapar_accepts(dftapar_context *context, const dftapar_automaton *a, const dftapar_tree *t,
                               bool *yes) {
  API_CALL(context)
  require(context, t && yes, "the tree or the place for the answer is NULL");
  *yes = accepts(context->call, call_operand(context, a), t);
  return call_end(context);
}
