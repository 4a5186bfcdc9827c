/* Builds the paper's Example 2 in memory, determinises it, and looks at the result. */
#include <dftapar.h>

#include <stdlib.h>

static dftapar_context *context;

static void check(dftapar_status status) {
  if (status != DFTAPAR_OK) {
    fprintf(stderr, "%s\n", dftapar_message(context));
    exit(1);
  }
}

static dftapar_automaton *build_lists(void) {
  dftapar_builder *b = NULL;
  dftapar_automaton *lists = NULL;
  check(dftapar_builder_new(context, "lists", &b));
  check(dftapar_add_state(b, "list", true));
  check(dftapar_add_state(b, "listlist", true));
  check(dftapar_add_transition(b, "nil", 0, NULL, "list"));
  check(dftapar_add_transition(b, "nil", 0, NULL, "listlist"));
  check(dftapar_add_transition(b, "nil", 0, NULL, "any"));
  check(dftapar_add_transition(b, "zero", 0, NULL, "any"));
  check(dftapar_add_transition(b, "cons", 2, (const char *[]){"any", "list"}, "list"));
  check(dftapar_add_transition(b, "cons", 2, (const char *[]){"list", "listlist"}, "listlist"));
  check(dftapar_add_transition(b, "cons", 2, (const char *[]){"any", "any"}, "any"));
  check(dftapar_build(b, &lists));
  dftapar_builder_free(b);
  return lists;
}

int main(void) {
  context = dftapar_context_new();
  dftapar_automaton *lists = build_lists();
  dftapar_automaton *subsets = NULL;
  check(dftapar_determinise(context, lists, &subsets));

  for (uint32_t state = 0; state < dftapar_count(subsets, DFTAPAR_STATES); state++) {
    uint32_t members[3];
    size_t count = 0;
    check(dftapar_subset(context, subsets, state, members, 3, &count));
    printf("d%u stands for", state);
    for (size_t i = 0; i < count; i++)
      printf(" %s", dftapar_member_name(subsets, members[i]));
    printf("\n");
  }
  check(dftapar_write_stream(context, subsets, DFTAPAR_FORMAT_PRODUCT, stdout));

  dftapar_automaton_free(subsets);
  dftapar_automaton_free(lists);
  dftapar_context_free(context);
  return 0;
}
