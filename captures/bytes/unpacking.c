#include "captures/bytes/unpacking.h"

#include "base/error.h"
#include "base/text_file.h"
#include "captures/bytes/inflater.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_LAYERS = 3,
    BLOCK_BYTES = 1 << 16,
    MOST_MEMBERS = 100000,
    /* Logs pack to a fifth or a tenth of their size, and a flood to a fiftieth. */
    MOST_EXPANSION = 200,
    FREE_BYTES = 16 << 20,
};

typedef enum {
    PACKING_NONE,
    PACKING_GZIP,
    PACKING_OTHER,
    PACKING_ARCHIVE,
} Packing;

static Packing packing_of(ByteStream *stream)
{
    static const struct {
        const char *magic;
        Packing packing;
    } MAGICS[] = {
        {"\x1F\x8B", PACKING_GZIP},          {"\x28\xB5\x2F\xFD", PACKING_OTHER},
        {"\3757zXZ", PACKING_OTHER},         {"BZh", PACKING_OTHER},
        {"\x04\x22\x4D\x18", PACKING_OTHER}, {"PK\3\4", PACKING_ARCHIVE},
        {"7z\xBC\xAF", PACKING_ARCHIVE},     {"Rar!\x1A", PACKING_ARCHIVE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(MAGICS); i++)
        if (byte_stream_starts_with(stream, MAGICS[i].magic, strlen(MAGICS[i].magic)))
            return MAGICS[i].packing;
    return PACKING_NONE;
}

typedef struct {
    ByteStream stream;
    Inflater inflater;
    struct archive *archive;
    int descriptor;     /* that the archive reads by itself, or -1 */
    bool must_be_alone; /* the member being read */
} Unpacked;

/* `count` more bytes, or 0 if they show a file that was made to have no end. */
static size_t limit_expansion(Unpacked *unpacked, size_t count)
{
    ByteStream *stream = &unpacked->stream;
    uint64_t packed = 0;
    for (const ByteStream *layer = stream; layer; layer = layer->inner) {
        int descriptor = layer->inner ? ((const Unpacked *)layer)->descriptor : -1;
        packed = descriptor >= 0 ? (uint64_t)lseek(descriptor, 0, SEEK_CUR) : layer->total;
        if (descriptor >= 0)
            break;
    }
    if (stream->total < FREE_BYTES || stream->total / MOST_EXPANSION < packed)
        return count;
    fail(&stream->error, "unpacks to over %d times its size, as no capture does", MOST_EXPANSION);
    return 0;
}

/* libarchive would hold a pipe's frames back, and lose the last of a file that was cut short. Like
 * gzip, this reads files that were joined, and ignores anything else after one. */
static size_t read_gzip(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    Unpacked *unpacked = (Unpacked *)stream;
    size_t count = 0;
    while (count == 0 && !stream->error && !stream->cut_short) {
        if (!unpacked->inflater.is_inside) {
            if (packing_of(stream->inner) != PACKING_GZIP)
                break;
            inflater_begin(&unpacked->inflater);
        }
        count =
            inflater_read(&unpacked->inflater, stream, &(uint64_t){UINT64_MAX}, bytes, capacity);
    }
    return limit_expansion(unpacked, count);
}

static void fail_with_archive(ByteStream *stream, struct archive *archive)
{
    const char *cause = archive_error_string(archive);
    g_autofree char *shown = text_printable(cause ? cause : "it is damaged");
    if (stream->total > 0 && (strstr(shown, "runcated") || (stream->inner->at_end && !cause)))
        stream->cut_short = true;
    else
        fail(&stream->error, "cannot be unpacked: %s", shown);
}

static void clear(ByteStream *stream)
{
    inflater_clear(&((Unpacked *)stream)->inflater);
    archive_read_free(((Unpacked *)stream)->archive);
}

static la_ssize_t feed_archive(struct archive *archive G_GNUC_UNUSED, void *inner,
                               const void **bytes)
{
    size_t count = byte_stream_fill(inner, 1) ? byte_stream_unread(inner) : 0;
    *bytes = byte_stream_take(inner, count);
    return (la_ssize_t)count;
}

static struct archive *archive_new(Packing packing)
{
    struct archive *archive = archive_read_new();
    if (packing == PACKING_ARCHIVE) {
        archive_read_support_format_zip(archive);
        archive_read_support_format_7zip(archive);
        archive_read_support_format_rar(archive);
        archive_read_support_format_rar5(archive);
    } else {
        archive_read_support_filter_zstd(archive);
        archive_read_support_filter_xz(archive);
        archive_read_support_filter_bzip2(archive);
        archive_read_support_filter_lz4(archive);
        archive_read_support_format_raw(archive);
        archive_read_support_format_empty(archive);
    }
    return archive;
}

bool may_be_capture(const char *path)
{
    static const char *const OTHER_ENDINGS[] = {".json", ".jsonl", ".dbc", ".md", ".html",
                                                ".pdf",  ".png",   ".jpg", ".ini"};
    g_autofree char *base = g_path_get_basename(path);
    g_autofree char *name = g_ascii_strdown(base, -1);
    for (size_t i = 0; i < G_N_ELEMENTS(OTHER_ENDINGS); i++)
        if (g_str_has_suffix(name, OTHER_ENDINGS[i]))
            return false;
    /* "README_2.txt" is no capture, and "licensed-car.log" may be one. */
    static const char *const OTHER_WORDS[] = {"readme", "license", "licence", NULL};
    name[strspn(name, "abcdefghijklmnopqrstuvwxyz")] = '\0';
    return *base != '.' && !g_strv_contains(OTHER_WORDS, name);
}

/* The name of the next that may be a capture; NULL at the end, and on an error. */
static const char *next_member(struct archive *archive, bool *is_damaged)
{
    struct archive_entry *entry = NULL;
    int status = 0;
    while ((status = archive_read_next_header(archive, &entry)) == ARCHIVE_OK ||
           status == ARCHIVE_WARN) {
        const char *name = archive_entry_pathname_utf8(entry);
        name = name ? name : archive_entry_pathname(entry);
        if (archive_entry_filetype(entry) == AE_IFREG && (!name || may_be_capture(name)))
            return name ? name : "?";
    }
    *is_damaged = status != ARCHIVE_EOF;
    return NULL;
}

static size_t read_archive(ByteStream *stream, uint8_t *bytes, size_t capacity)
{
    Unpacked *unpacked = (Unpacked *)stream;
    la_ssize_t count = archive_read_data(unpacked->archive, bytes, capacity);
    if (count < 0)
        fail_with_archive(stream, unpacked->archive);
    /* A file's members were counted beforehand. A stream's show only now. */
    if (count == 0 && unpacked->must_be_alone && next_member(unpacked->archive, &(bool){false}))
        fail(&stream->error, "holds several captures; unpack it, or give it as a file");
    return count > 0 ? limit_expansion(unpacked, (size_t)count) : 0;
}

static GPtrArray *list_members(int descriptor)
{
    GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
    struct archive *archive = archive_new(PACKING_ARCHIVE);
    bool is_open = lseek(descriptor, 0, SEEK_SET) == 0 &&
                   archive_read_open_fd(archive, descriptor, BLOCK_BYTES) == ARCHIVE_OK;
    for (const char *name;
         is_open && names->len < MOST_MEMBERS && (name = next_member(archive, &(bool){false}));)
        g_ptr_array_add(names, g_strdup(name));
    archive_read_free(archive);
    return names;
}

static bool is_workbook(GPtrArray *names)
{
    return g_ptr_array_find_with_equal_func(names, "[Content_Types].xml", g_str_equal, NULL) ||
           g_ptr_array_find_with_equal_func(names, "content.xml", g_str_equal, NULL);
}

GPtrArray *archive_members(const char *path)
{
    int descriptor =
        g_file_test(path, G_FILE_TEST_IS_REGULAR) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return NULL;
    g_autoptr(ByteStream) stream = byte_stream_new(descriptor, -1);
    g_autoptr(GPtrArray) names =
        packing_of(stream) == PACKING_ARCHIVE ? list_members(descriptor) : NULL;
    return names && !is_workbook(names) ? g_steal_pointer(&names) : NULL;
}

static bool check_only_member(int descriptor, GError **error)
{
    g_autoptr(GPtrArray) names = list_members(descriptor);
    if (is_workbook(names))
        return fail(error, "is a workbook; save it as CSV");
    g_autofree char *first = text_printable(names->len > 0 ? names->pdata[0] : "");
    return names->len <= 1 ||
           fail(error, "holds %u captures; name one by adding it to the path, as in ARCHIVE/%s",
                names->len, first);
}

static void open_archive(Unpacked *unpacked, Packing packing, const char *member)
{
    ByteStream *stream = &unpacked->stream;
    int descriptor = unpacked->descriptor;
    if (descriptor >= 0 && !member && !check_only_member(descriptor, &stream->error))
        return;
    unpacked->must_be_alone = packing == PACKING_ARCHIVE && descriptor < 0 && !member;
    struct archive *archive = unpacked->archive = archive_new(packing);
    bool is_damaged =
        (descriptor >= 0 && lseek(descriptor, 0, SEEK_SET) == 0
             ? archive_read_open_fd(archive, descriptor, BLOCK_BYTES)
             : archive_read_open(archive, stream->inner, NULL, feed_archive, NULL)) != ARCHIVE_OK;
    for (const char *name; !is_damaged && (name = next_member(archive, &is_damaged));)
        if (!member || g_str_equal(name, member))
            return;
    if (is_damaged)
        fail_with_archive(stream, archive);
    else
        fail(&stream->error, "%s", member ? "is not in the archive" : "holds no capture");
}

ByteStream *unpack(ByteStream *stream, int descriptor, const char *member)
{
    Packing packing = packing_of(stream);
    if (member && packing != PACKING_ARCHIVE && !stream->error) {
        fail(&stream->error, "Not a directory");
        stream->start = stream->end;
        return stream;
    }
    for (int layer = 0; layer < MOST_LAYERS && packing != PACKING_NONE; layer++) {
        Unpacked *unpacked = g_new(Unpacked, 1);
        *unpacked =
            (Unpacked){{packing == PACKING_GZIP ? read_gzip : read_archive, clear, .inner = stream},
                       .descriptor = layer == 0 && packing == PACKING_ARCHIVE ? descriptor : -1};
        if (packing != PACKING_GZIP)
            open_archive(unpacked, packing, layer == 0 ? member : NULL);
        stream = &unpacked->stream;
        packing = packing_of(stream);
    }
    return stream;
}
