#include "core/tree.h"

tree *tree_new(scope *parent) {
  scope *memory = scope_open(parent);
  tree *t = NEW_ZEROED(memory, tree, 1);
  t->memory = memory;
  return t;
}

u32 tree_add(tree *t, const char *name, size_t length, span children) {
  scope_tick(t->memory, children.count + 1);
  u32 number = interner_add(t->memory, &t->names, name, length);
  t->key.count = 0;
  vector_push(t->memory, t->key, number);
  if (children.count)
    vector_append(t->memory, t->key, children.at, children.count);
  return interner_add(t->memory, &t->nodes, t->key.at, t->key.count * sizeof(u32));
}

tree *tree_extract(scope *parent, const tree *t, u32 root) {
  tree *copy = tree_new(parent);
  scope *temporary = scope_open(parent);
  u32 *copies = scope_nones(temporary, root + 1);
  copies[root] = 0; /* anything but NONE marks a node as wanted */
  for (u32 node = root + 1; node--;) {
    span children = tree_children(t, node);
    for (size_t i = 0; i < children.count && copies[node] != NONE; i++)
      copies[children.at[i]] = 0;
  }
  u32_vector renamed = {0};
  for (u32 node = 0; node <= root; node++) {
    if (copies[node] == NONE)
      continue;
    span children = tree_children(t, node);
    renamed.count = 0;
    for (size_t i = 0; i < children.count; i++)
      vector_push(temporary, renamed, copies[children.at[i]]);
    copies[node] = tree_add(copy, tree_name(t, node), strlen(tree_name(t, node)), vector_span(renamed));
  }
  scope_close(temporary);
  return copy;
}
