/* The paper's refinement loop. An automaton holds the traces that may lead to an error. Take one; if it is
 * spurious, subtract it and repeat. The program here starts at x = 0, adds 1 any number of times, and fails
 * if x = 3. A verifier would ask a solver where this counts. */
#include <dftapar.h>

#include <stdlib.h>
#include <string.h>

static const char program[] = "Final States error. start -> loop. add(loop) -> loop. fail(loop) -> error.";

static dftapar_context *context;

static void check(dftapar_status status) {
  if (status != DFTAPAR_OK) {
    fprintf(stderr, "%s\n", dftapar_message(context));
    exit(1);
  }
}

static bool is_feasible(const dftapar_tree *trace) {
  int x = 0;
  for (size_t node = 0; node < dftapar_tree_size(trace); node++)
    x += strcmp(dftapar_tree_node(trace, node, NULL, NULL), "add") == 0;
  return x == 3;
}

/* The automaton of one trace has a state for each node. */
static dftapar_automaton *only(const dftapar_tree *trace) {
  dftapar_builder *b = NULL;
  check(dftapar_builder_new(context, "trace", &b));
  char state[24];
  for (size_t node = 0; node < dftapar_tree_size(trace); node++) {
    size_t arity = 0;
    const uint32_t *children = NULL;
    const char *symbol = dftapar_tree_node(trace, node, &arity, &children);
    char child[24];
    snprintf(child, sizeof child, "n%u", arity ? children[0] : 0);
    snprintf(state, sizeof state, "n%zu", node);
    check(dftapar_add_transition(b, symbol, arity, (const char *[]){child}, state));
  }
  dftapar_automaton *result = NULL;
  check(dftapar_add_state(b, state, true));
  check(dftapar_build(b, &result));
  dftapar_builder_free(b);
  return result;
}

static int print(void *stream, const char *bytes, size_t size) {
  fwrite(bytes, 1, size, stream);
  return 0;
}

int main(void) {
  context = dftapar_context_new();
  dftapar_automaton *traces = NULL;
  check(dftapar_parse(context, program, strlen(program), "program", NULL, &traces));
  for (bool settled = false; !settled;) {
    dftapar_tree *trace = NULL;
    check(dftapar_is_empty(context, traces, &settled, &trace));
    if (settled) {
      printf("safe\n");
      break;
    }
    settled = is_feasible(trace);
    printf(settled ? "real: " : "spurious: ");
    check(dftapar_tree_write(context, trace, print, stdout));

    dftapar_automaton *spurious = only(trace);
    dftapar_automaton *fewer = NULL;
    check(dftapar_difference(context, traces, spurious, &fewer));
    dftapar_automaton_free(spurious);
    dftapar_automaton_free(traces);
    dftapar_tree_free(trace);
    traces = fewer;
  }
  dftapar_automaton_free(traces);
  dftapar_context_free(context);
  return 0;
}
