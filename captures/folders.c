#include "captures/folders.h"

#include "base/text_file.h"
#include "captures/bytes/unpacking.h"

#include <string.h>

/* Adds the folder's files to `found`, and its folders to `pending`. */
static void list_folder(const char *folder, GPtrArray *found, GQueue *pending)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    if (!entries)
        g_ptr_array_add(found, g_strdup(folder));
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (*name == '.')
            continue;
        if (g_file_test(path, G_FILE_TEST_IS_REGULAR) && may_be_capture(name))
            g_ptr_array_add(found, g_steal_pointer(&path));
        else if (g_file_test(path, G_FILE_TEST_IS_DIR) &&
                 !g_file_test(path, G_FILE_TEST_IS_SYMLINK))
            g_queue_push_tail(pending, g_steal_pointer(&path));
    }
}

static void add_file(GPtrArray *all, const char *path)
{
    g_autoptr(GPtrArray) members = g_str_equal(path, "-") ? NULL : archive_members(path);
    if (!members || members->len < 2) {
        g_ptr_array_add(all, g_strdup(path));
        return;
    }
    sort_names(members);
    for (guint i = 0; i < members->len; i++)
        g_ptr_array_add(all, g_strconcat(path, "/", members->pdata[i], NULL));
}

GStrv folders_expand(char *const *paths)
{
    GPtrArray *all = g_ptr_array_new();
    for (; *paths; paths++) {
        GPtrArray *found = g_ptr_array_new_with_free_func(g_free);
        GQueue pending = G_QUEUE_INIT;
        if (strcmp(*paths, "-") != 0 && g_file_test(*paths, G_FILE_TEST_IS_DIR))
            g_queue_push_tail(&pending, g_strdup(*paths));
        while (!g_queue_is_empty(&pending)) {
            g_autofree char *folder = g_queue_pop_head(&pending);
            list_folder(folder, found, &pending);
        }
        if (found->len == 0)
            g_ptr_array_add(found, g_strdup(*paths));
        sort_names(found);
        for (guint i = 0; i < found->len; i++)
            add_file(all, found->pdata[i]);
        g_ptr_array_unref(found);
    }
    g_ptr_array_add(all, NULL);
    return (GStrv)g_ptr_array_free(all, FALSE);
}
