/* Who may use a file. */
#pragma once

#include "cli/system/cli.h"

/* Gives a new file the owner, group, mode, ACL and other attributes of the one at `path`, which it will
 * replace. What cannot be kept never widens access. Returns false if the owner or the group could not be
 * kept. */
bool inherit_access(int descriptor, const char *path);
