#pragma once

#include <glib.h>

/* The paths, with each folder replaced by the files under it in order of name, and each archive of
 * several captures by a path ARCHIVE/MEMBER for each. Hidden files, links to folders, and what lies
 * beside captures (.json, .dbc, .md) are left out. A folder that cannot be read, or holds no file,
 * stays in the list, so that opening it fails with the cause. */
GStrv folders_expand(char *const *paths);
