#include "profiles/fleet.h"

#include "base/error.h"
#include "base/text_file.h"
#include "profiles/profile.h"

static GPtrArray *list_json_files(const char *folder, GError **error)
{
    g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
    if (!entries) {
        fail(error, "the folder cannot be read");
        return NULL;
    }
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; (name = g_dir_read_name(entries));) {
        g_autofree char *lower_case = g_ascii_strdown(name, -1);
        if (*name != '.' && g_str_has_suffix(lower_case, ".json"))
            g_ptr_array_add(paths, g_build_filename(folder, name, NULL));
    }
    sort_names(paths);
    return paths;
}

/* Truth files and results often lie beside profiles. A damaged profile is neither. */
static bool is_other_json(const char *path)
{
    g_autoptr(GString) text = text_file_read(path, MAX_PROFILE_BYTES, NULL);
    return text && text->len > 0 && !profile_is_in(text->str);
}

Vehicle *fleet_load(const char *path, GError **error)
{
    if (!g_file_test(path, G_FILE_TEST_IS_DIR))
        return profile_load(path, error);
    g_autoptr(GPtrArray) files = list_json_files(path, error);
    g_autoptr(Vehicle) fleet = vehicle_new();
    for (guint i = 0; files && i < files->len; i++) {
        if (is_other_json(files->pdata[i]))
            continue;
        g_autoptr(Vehicle) vehicle = profile_load(files->pdata[i], error);
        if (!vehicle)
            return NULL;
        while (vehicle->buses->len > 0)
            g_ptr_array_add(fleet->buses, g_ptr_array_steal_index(vehicle->buses, 0));
    }
    if (fleet->buses->len > 0)
        return g_steal_pointer(&fleet);
    if (files)
        fail(error, "the folder holds no vehicle profile (NAME.json)");
    prefix_error_with_path(error, path);
    return NULL;
}
