/* A model is plain data, and its Layout describes it once. Saving, checked loading, freeing and the
 * JSON Schema all follow from that description. */
#pragma once

#include <json-glib/json-glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    MEMBER_BOOL,   /* bool */
    MEMBER_INT,    /* int, from min to max */
    MEMBER_INT64,  /* int64_t, from min to max */
    MEMBER_NUMBER, /* double, from min to max */
    MEMBER_TEXT,   /* char *, owned, of at most max bytes, loaded printable; NULL is not saved */
    MEMBER_CODED,  /* whatever `codec` writes as a string */
    MEMBER_FLOATS, /* GArray * of at most max finite floats, saved as little-endian base64 */
    MEMBER_RECORD, /* a struct of layout `inner`, in place */
    MEMBER_LIST,   /* GArray * of min to max structs of layout `inner` */
} MemberType;

typedef struct Layout Layout;

/* `context` is the one given to layout_save() or layout_load(). An error starts with ": ". */
typedef struct {
    char *(*format)(const void *value, const void *context);
    bool (*parse)(const char *text, const void *context, void *value, GError **error);
    const char *description, *pattern; /* for the schema */
    int max_length;                    /* or 0 */
} Codec;

typedef struct {
    const char *name;
    size_t offset;
    MemberType type;
    double min, max;
    const Layout *inner;
    const Codec *codec;
} Member;

struct Layout {
    size_t size;
    /* Ends with {0}. A lone member named "" is saved bare, as in a list of numbers. */
    const Member *members;
};

/* clang-format off */
#define KEYED(key, Struct, member, ...) {key, offsetof(Struct, member), .type = __VA_ARGS__}
#define MEMBER(Struct, member, ...) KEYED(#member, Struct, member, __VA_ARGS__)
#define LAYOUT(Struct, ...) {sizeof(Struct), (const Member[]){__VA_ARGS__, {0}}}
#define BARE_LAYOUT(Type, ...) LAYOUT(Type, {"", 0, .type = __VA_ARGS__})
/* clang-format on */

/* `context` is passed on to the codecs. */
JsonNode *layout_save(const Layout *layout, const void *record, const void *context);

/* Fills a zeroed `record`, which needs layout_clear() even after a failure. The error starts with
 * the path to the member at fault, as in ".ids[3].length: ...". */
bool layout_load(const Layout *layout, JsonNode *node, const void *context, void *record,
                 GError **error);

/* Frees what `record` owns, lists within lists included, but not `record` itself. */
void layout_clear(const Layout *layout, void *record);
