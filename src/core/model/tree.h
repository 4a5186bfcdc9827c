/* A tree with shared subtrees. Children come before their parents and the last node is the root, so one loop
 * visits a tree of any depth. It owns its scope. */
#pragma once

#include "core/support/interner.h"

typedef struct dftapar_tree {
  scope *memory;
  interner names;
  interner nodes; /* a name's number, then the children */
  u32_vector key;
} tree;

tree *tree_new(scope *parent);
/* Returns the node, which is the one made earlier if the subtree is equal. */
u32 tree_add(tree *t, const char *name, size_t length, span children);

static inline u32 tree_size(const tree *t) {
  return interner_count(&t->nodes);
}

static inline const char *tree_name(const tree *t, u32 node) {
  return interner_key(&t->names, interner_span(&t->nodes, node).at[0]);
}

static inline span tree_children(const tree *t, u32 node) {
  span key = interner_span(&t->nodes, node);
  return (span){key.at + 1, key.count - 1};
}

/* A copy of the subtree at `root`, with no other node. `nones` is NULL, or has NONE for each node before and
 * after, which keeps the cost to that of the subtree. */
tree *tree_extract(scope *parent, const tree *t, u32 root, u32 *nones);
